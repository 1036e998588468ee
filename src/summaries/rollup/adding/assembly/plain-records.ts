// Plain records are judged without SQL. Here and in sieve.ts and plain-addends.ts are the rules of split.ts, roles.ts and
// select.ts, narrowed to one-way, unsampled records. test/summaries/adding.test.ts holds the two equal.
import { IS_REJECTED, OVER_IPV6 } from "../../../../flows/plain/traits";
import {
  ACK,
  FIN,
  IPV4_RESET_BYTES,
  IPV6_RESET_BYTES,
  PADDED_RESET_BYTES,
  RST,
  SMALLEST_PACKET_BYTES,
  SYN,
} from "../../tcp";
import { HAS_PORTS, IS_SERVICE_PORT, PLACE_SHIFT, SOURCE_IS_OURS } from "../traits";
import { Link, Links } from "./links";

export const TCP = 6;
/** For packets, bytes or flags that the line lacks. */
export const MISSING = -1;
const FETCHED_AHEAD: u32 = 256;

/** As `PLAIN_COLUMNS` in ../adder.ts, after the links. */
export enum Column {
  Hour,
  Second,
  Duration,
  Ports,
  Protocol,
  Packets,
  Bytes,
  Flags,
  Traits,
}

/** What a record says by itself of who serves. */
export enum Role {
  Unsettled,
  Inbound,
  Outbound,
}

/** Goes through those records of a table that are summarized, and answers for the one at hand. */
export class PlainRecords {
  link: Link = changetype<Link>(0);
  private table: usize = 0;
  private rows: u32 = 0;
  private nextRow: u32 = 0;
  /** Where the record at hand has its first column. */
  private cell: usize = 0;

  /** `numbers` has a byte for each protocol and port, and `isTaken` one for each hour from `firstHour` on. */
  constructor(
    private readonly links: Links,
    private readonly numbers: usize,
    private readonly payloadPacketBytes: i32,
    private readonly isTaken: usize,
    private readonly firstHour: u32,
    private readonly hours: u32,
  ) {}

  load(table: usize, rows: u32): void {
    this.table = table;
    this.rows = rows;
    this.nextRow = 0;
  }

  /** False after the last. */
  next(): bool {
    const rows = this.rows;
    while (this.nextRow < rows) {
      const row = this.nextRow++;
      const hash = this.table + row * 8;
      if (row % FETCHED_AHEAD === 0) this.links.fetchAhead(hash, min(FETCHED_AHEAD, rows - row));
      this.cell = this.table + rows * 8 + row * 4;
      const hour = u32(this.get(Column.Hour)) - this.firstHour;
      if (hour >= this.hours || !load<u8>(this.isTaken + hour)) continue;
      this.link = this.links.find(i64.load(hash));
      if (this.link.side !== 0) return true;
    }
    return false;
  }

  get(column: Column): i32 {
    return i32.load(this.cell + u32(column) * this.rows * 4);
  }

  get place(): u32 {
    return this.link.side >> PLACE_SHIFT;
  }

  get isOurs(): bool {
    return (this.link.side & SOURCE_IS_OURS) !== 0;
  }

  get isRejected(): bool {
    return (this.get(Column.Traits) & IS_REJECTED) !== 0;
  }

  get hasPorts(): bool {
    return this.isA(this.get(Column.Protocol), HAS_PORTS);
  }

  /** Ours times 65,536, plus the remote's. */
  get ports(): u32 {
    return rotl(u32(this.get(Column.Ports)), this.isOurs ? 0 : 16);
  }

  get role(): Role {
    const flags = this.get(Column.Flags);
    if (this.get(Column.Protocol) === TCP && flags !== MISSING && flags & SYN)
      return ((flags & ACK) !== 0) === this.isOurs ? Role.Inbound : Role.Outbound;
    const ports = this.ports;
    const meetsService = this.isA(ports >> 16, IS_SERVICE_PORT) && !this.isA(ports & 0xffff, IS_SERVICE_PORT);
    return meetsService || !this.hasPorts ? Role.Inbound : Role.Unsettled;
  }

  get delivers(): bool {
    const packets = i64(this.get(Column.Packets));
    if (this.isOurs || this.isRejected || this.get(Column.Protocol) !== TCP || packets === MISSING) return false;
    return i64(this.get(Column.Bytes)) > packets * this.payloadPacketBytes;
  }

  get answers(): bool {
    const packets = i64(this.get(Column.Packets));
    const flags = this.get(Column.Flags);
    if (!this.isOurs || packets === 0) return false;
    if (this.get(Column.Protocol) !== TCP) return true;
    if (flags !== MISSING && ((flags & (SYN | FIN)) !== 0 || (flags & RST) === 0)) return true;
    const noReset = flags === MISSING;
    if (packets === MISSING) return noReset;
    const bytes = i64(this.get(Column.Bytes));
    if (bytes < packets * SMALLEST_PACKET_BYTES) return packets > 1 && noReset;
    const resetBytes = this.get(Column.Traits) & OVER_IPV6 ? IPV6_RESET_BYTES : IPV4_RESET_BYTES;
    return bytes > packets * resetBytes && bytes !== packets * PADDED_RESET_BYTES;
  }

  private isA(number: u32, kind: u32): bool {
    return (load<u8>(this.numbers + number) & kind) !== 0;
  }
}
