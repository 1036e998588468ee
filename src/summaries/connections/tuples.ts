import type { TcpRecord } from "./join";

/** A five-tuple is one number: its caller's rank times this, plus the source port. */
export const PORTS = 65_536;
/** In a table, a record is its tuple and then the fields of `RecordSlot`. `opens` is -1 where it is not known. */
export const RECORD_WIDTH = 9;
/** Nearly all tuples have fewer records. */
const FEW = 16;

/** Filled again for each five-tuple. Millions of new objects can cost seconds, once V8 takes them for long-lived. */
class RecordSlot implements TcpRecord {
  start = 0;
  end = 0;
  packetsSent = 0;
  bytesSent = 0;
  packetsReceived = 0;
  bytesReceived = 0;
  opens: boolean | undefined;
  closes = false;
}

/** Collects records that come in the order of their tuples, and hands on those of each. It holds one tuple at a time. */
export class TupleCollector {
  private readonly slots = Array.from({ length: FEW }, () => new RecordSlot());
  private readonly firstSlots = this.slots.map((_, count) => this.slots.slice(0, count));
  private count = 0;
  private tuple = 0;

  constructor(private readonly take: (rank: number, records: readonly TcpRecord[]) => void) {}

  add(table: Float64Array, at: number): void {
    if (table[at] !== this.tuple) this.finish();
    this.tuple = table[at]!;
    if (this.count === this.slots.length) this.slots.push(new RecordSlot());
    const record = this.slots[this.count++]!;
    record.start = table[at + 1]!;
    record.end = table[at + 2]!;
    record.packetsSent = table[at + 3]!;
    record.bytesSent = table[at + 4]!;
    record.packetsReceived = table[at + 5]!;
    record.bytesReceived = table[at + 6]!;
    record.opens = table[at + 7]! < 0 ? undefined : table[at + 7] === 1;
    record.closes = table[at + 8] === 1;
  }

  finish(): void {
    const { count } = this;
    if (count > 0)
      this.take(Math.floor(this.tuple / PORTS), count < FEW ? this.firstSlots[count]! : this.slots.slice(0, count));
    this.count = 0;
  }
}
