import type { TcpRecord } from "./join";

export const PORTS = 65_536;
/** After every tuple. */
export const NO_TUPLE = Number.POSITIVE_INFINITY;

/** A five-tuple as one number, from its caller's rank and the source port. Records are read in this order. */
export const tupleOf = (rank: number, remotePort: number): number => rank * PORTS + remotePort;

/** Filled again for each five-tuple. Millions of new objects can cost seconds, once V8 takes them for long-lived. */
export class RecordSlot implements TcpRecord {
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
  private readonly slots: RecordSlot[] = [];
  private count = 0;
  private tuple = 0;

  constructor(private readonly take: (rank: number, records: TcpRecord[]) => void) {}

  /** The slot to fill with the next record. */
  next(tuple: number): RecordSlot {
    if (tuple !== this.tuple) this.finish();
    this.tuple = tuple;
    if (this.count === this.slots.length) this.slots.push(new RecordSlot());
    return this.slots[this.count++]!;
  }

  finish(): void {
    if (this.count > 0) this.take(Math.floor(this.tuple / PORTS), this.slots.slice(0, this.count));
    this.count = 0;
  }
}
