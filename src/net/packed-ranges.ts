import { formatIpv4Number } from "./address";
import { compareRanges, formatRange, type Range, rangeAround } from "./range";

/** Room below an IPv4 address for its prefix length, so that keys sort as ranges do. */
const PREFIX_ROOM = 64;

/** A list of ranges, IPv4 before IPv6, that holds IPv4 as plain numbers: several times quicker for long lists. */
export class PackedRanges {
  private ipv4 = new Float64Array(16);
  private ipv4Count = 0;
  private readonly ipv6: Range[] = [];

  static of(ranges: readonly Range[]): PackedRanges {
    const packed = new PackedRanges();
    for (const range of ranges) packed.add(range);
    return packed;
  }

  get length(): number {
    return this.ipv4Count + this.ipv6.length;
  }

  add(range: Range): void {
    if (range.family === 4) this.addIpv4(Number(range.value), range.prefix);
    else this.ipv6.push(range);
  }

  addIpv4(value: number, prefix: number): void {
    if (this.ipv4Count === this.ipv4.length) {
      const grown = new Float64Array(this.ipv4Count * 4);
      grown.set(this.ipv4);
      this.ipv4 = grown;
    }
    this.ipv4[this.ipv4Count++] = value * PREFIX_ROOM + prefix;
  }

  /** Adds the range of `prefix` bits around an entry of another list. */
  addAround(source: PackedRanges, index: number, prefix: number): void {
    if (index >= source.ipv4Count) this.add(source.at(index, prefix));
    else this.addIpv4(prefix === 0 ? 0 : (source.ipv4Value(index) & (-1 << (32 - prefix))) >>> 0, prefix);
  }

  sort(): void {
    this.ipv4.subarray(0, this.ipv4Count).sort();
    this.ipv6.sort(compareRanges);
  }

  /** The bits in an address of the entry's family. */
  bitsAt(index: number): number {
    return index < this.ipv4Count ? 32 : 128;
  }

  prefixAt(index: number): number {
    if (index >= this.ipv4Count) return this.ipv6[index - this.ipv4Count]!.prefix;
    return this.ipv4[index]! - this.ipv4Value(index) * PREFIX_ROOM;
  }

  /** How many leading bits two entries have in common; -1 across families. */
  sharedBits(earlier: number, later: number): number {
    if (later < this.ipv4Count) return Math.clz32(this.ipv4Value(earlier) ^ this.ipv4Value(later));
    if (earlier < this.ipv4Count) return -1;
    const difference = this.ipv6[earlier - this.ipv4Count]!.value ^ this.ipv6[later - this.ipv4Count]!.value;
    return difference === 0n ? 128 : 128 - difference.toString(2).length;
  }

  /** An entry, or the range of `prefix` bits around it. */
  at(index: number, prefix: number = this.prefixAt(index)): Range {
    const address = this.ipv6[index - this.ipv4Count] ?? { family: 4, value: BigInt(this.ipv4Value(index)) };
    return rangeAround(address, prefix);
  }

  toArray(): Range[] {
    return Array.from({ length: this.length }, (_, index) => this.at(index));
  }

  /** One range a line. */
  toText(): string {
    const blocks: string[] = [];
    for (let start = 0; start < this.length; start += 1024) {
      const lines: string[] = [];
      for (let i = start; i < Math.min(start + 1024, this.length); i++) {
        lines.push(
          i < this.ipv4Count ? `${formatIpv4Number(this.ipv4Value(i))}/${this.prefixAt(i)}` : formatRange(this.at(i)),
        );
      }
      blocks.push(lines.join("\n"), "\n");
    }
    return blocks.join("");
  }

  private ipv4Value(index: number): number {
    return Math.floor(this.ipv4[index]! / PREFIX_ROOM);
  }
}
