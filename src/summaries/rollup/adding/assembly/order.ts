import { Room } from "../../../../base/assembly/room";
import { Addend, Addends, PAGE_BYTES, pageOf } from "./addends";

const DIGIT_BITS: u32 = 11;
const DIGITS: u32 = 1 << DIGIT_BITS;
const starts = memory.data(DIGITS * 4, 4);

@unmanaged
export class Sorted {
  /** The addend's pair and ports. */
  key: u64;
  addend: Addend;
}
export const SORTED_BYTES: u32 = 16;

/** A radix sort, whose memory serves one bucket after another. */
export class BucketSorter {
  /** The result, as so many bytes of `Sorted`. */
  items: Room = new Room();
  bytes: usize = 0;
  private spare: Room = new Room();

  /** By pair, then server's port, then remote's port. */
  sort(addends: Addends, bucket: u32): void {
    this.bytes = 0;
    for (let end = addends.endOf(bucket); end !== 0; end = i32.load(pageOf(end))) this.addPage(end);
    if (this.bytes <= SORTED_BYTES) return;
    for (let shift: u32 = 0; shift < 32 + addends.pairBits; shift += DIGIT_BITS) this.sortByDigit(shift);
  }

  private addPage(end: usize): void {
    const items = this.items.reserve(this.bytes + (PAGE_BYTES / offsetof<Addend>()) * SORTED_BYTES);
    let out = items + this.bytes;
    for (let at = pageOf(end) + offsetof<Addend>(); at < end; at += offsetof<Addend>(), out += SORTED_BYTES) {
      const addend = changetype<Addend>(at);
      changetype<Sorted>(out).key = (u64(addend.pair) << 32) | u64(addend.ports);
      changetype<Sorted>(out).addend = addend;
    }
    this.bytes = out - items;
  }

  /** It keeps the order of those that have the same digit. */
  private sortByDigit(shift: u32): void {
    const from = this.items;
    const end = from.start + this.bytes;
    memory.fill(starts, 0, DIGITS * 4);
    for (let at = from.start; at < end; at += SORTED_BYTES) {
      const start = startOf(at, shift);
      i32.store(start, i32.load(start) + SORTED_BYTES);
    }
    let next = this.spare.reserve(this.bytes);
    for (let start = starts; start < starts + DIGITS * 4; start += 4) {
      const bytes = i32.load(start);
      i32.store(start, i32(next));
      next += bytes;
    }
    for (let at = from.start; at < end; at += SORTED_BYTES) {
      const start = startOf(at, shift);
      const into = i32.load(start);
      v128.store(into, v128.load(at));
      i32.store(start, into + SORTED_BYTES);
    }
    this.items = this.spare;
    this.spare = from;
  }
}

function startOf(item: usize, shift: u32): usize {
  return starts + (u32(changetype<Sorted>(item).key >> shift) & (DIGITS - 1)) * 4;
}
