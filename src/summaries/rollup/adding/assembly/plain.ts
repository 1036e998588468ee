// The addends of plain records, without SQL. These are the rules of split.ts, roles.ts and select.ts, narrowed to
// one-way, unsampled records. A change there needs the same here; test/summaries/adding.test.ts holds them equal.
import { Numbering } from "../../../../base/assembly/numbering";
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
import * as T from "../traits";
import { Addends } from "./addends";
import { Link, Links } from "./links";

const TCP = 6;
/** For packets, bytes or flags that the line lacks. */
const MISSING = -1;
const FETCHED_AHEAD: u32 = 256;

/** As `PLAIN_COLUMNS` in ../adder.ts, after the links. */
enum Column {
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

export class PlainJudge {
  /** The pairs of ports, of those that are not plain, at which the VM is the client. */
  private readonly callsOut: Numbering = new Numbering();
  /** Where the record at hand has its first column, and the bytes from one column to the next. */
  private cell: usize = 0;
  private stride: usize = 0;

  /** `numbers` has a byte for each protocol and port, and `isTaken` one for each hour from `firstHour` on. */
  constructor(
    readonly links: Links,
    private readonly numbers: usize,
    private readonly payloadPacketBytes: i32,
    private readonly isTaken: usize,
    private readonly firstHour: u32,
    private readonly hours: u32,
  ) {}

  addCallOut(place: u32, protocol: u32, localPort: u32, remotePort: u32): void {
    this.callsOut.add((u64(place) << 32) | u64((localPort << 16) | remotePort), protocol);
  }

  /** `hashes` are the records' links, and their other columns follow. */
  add(hashes: usize, rows: u32, addends: Addends): void {
    this.stride = rows * 4;
    for (let row: u32 = 0; row < rows; row++) {
      if (row % FETCHED_AHEAD === 0) this.links.fetchAhead(hashes + row * 8, min(FETCHED_AHEAD, rows - row));
      this.cell = hashes + rows * 8 + row * 4;
      const hour = u32(this.get(Column.Hour)) - this.firstHour;
      if (hour >= this.hours || !load<u8>(this.isTaken + hour)) continue;
      const link = this.links.find(i64.load(hashes + row * 8));
      if (link.side !== 0) this.addOne(link, addends);
    }
  }

  private get(column: Column): i32 {
    return i32.load(this.cell + usize(column) * this.stride);
  }

  private isA(number: u32, kind: u32): bool {
    return (load<u8>(this.numbers + number) & kind) !== 0;
  }

  private addOne(link: Link, addends: Addends): void {
    const ours = (link.side & T.SOURCE_IS_OURS) !== 0;
    const protocol = this.get(Column.Protocol);
    const packets = this.get(Column.Packets);
    const bytes = statedBytes(packets, this.get(Column.Bytes));
    const rejected = (this.get(Column.Traits) & IS_REJECTED) !== 0;
    // Ours above the remote's.
    const ports = rotl(u32(this.get(Column.Ports)), ours ? 0 : 16);
    const inbound = this.isInbound(link.side, ports);

    let traits = protocol | traitsOfFlags(this.get(Column.Flags), ours);
    if (ours) traits |= this.isAnswer() ? T.OURS | T.SERVES : T.OURS;
    else if (!rejected && this.carriesPayload())
      traits |= link.side & T.SHOWS_REPLIES ? T.DELIVERED : T.DELIVERED | T.SERVES;
    if (rejected) traits |= T.REJECTED;
    if (packets === MISSING) traits |= T.UNCOUNTED;
    if (inbound) traits |= this.isA(protocol, T.HAS_PORTS) ? T.INBOUND | T.CALLS_FROM_PORT : T.INBOUND;
    if (inbound && protocol === TCP && !rejected && (ports & 0xffff) > 0 && bytes !== MISSING) traits |= T.JOINABLE;

    const addend = addends.add(link.pair);
    addend.place = link.side >> T.PLACE_SHIFT;
    addend.hour = this.get(Column.Hour);
    addend.second = this.get(Column.Second);
    addend.ports = inbound ? ports : ports << 16;
    addend.duration = this.get(Column.Duration);
    addend.traits = traits;
    addend.samplingRate = 1;
    addend.sent = ours ? 0 : max(0, packets);
    addend.received = ours ? max(0, packets) : 0;
    addend.bytesSent = ours ? 0 : max(0, bytes);
    addend.bytesReceived = ours ? max(0, bytes) : 0;
  }

  private isInbound(side: u32, ports: u32): bool {
    const protocol = this.get(Column.Protocol);
    const flags = this.get(Column.Flags);
    if (protocol === TCP && flags !== MISSING && flags & SYN)
      return ((flags & ACK) !== 0) === ((side & T.SOURCE_IS_OURS) !== 0);
    if (!this.isA(protocol, T.HAS_PORTS)) return true;
    if (this.isA(ports >> 16, T.IS_SERVICE_PORT) && !this.isA(ports & 0xffff, T.IS_SERVICE_PORT)) return true;
    return !this.callsOut.has((u64(side >> T.PLACE_SHIFT) << 32) | u64(ports), protocol);
  }

  private carriesPayload(): bool {
    const packets = i64(this.get(Column.Packets));
    if (this.get(Column.Protocol) !== TCP || packets === MISSING) return false;
    return i64(this.get(Column.Bytes)) > packets * this.payloadPacketBytes;
  }

  private isAnswer(): bool {
    const packets = i64(this.get(Column.Packets));
    const flags = this.get(Column.Flags);
    if (packets === 0) return false;
    if (this.get(Column.Protocol) !== TCP) return true;
    if (flags !== MISSING && ((flags & (SYN | FIN)) !== 0 || (flags & RST) === 0)) return true;
    const noReset = flags === MISSING;
    if (packets === MISSING) return noReset;
    const bytes = i64(this.get(Column.Bytes));
    if (bytes < packets * SMALLEST_PACKET_BYTES) return packets > 1 && noReset;
    const resetBytes = this.get(Column.Traits) & OVER_IPV6 ? IPV6_RESET_BYTES : IPV4_RESET_BYTES;
    return bytes > packets * resetBytes && bytes !== packets * PADDED_RESET_BYTES;
  }
}

function statedBytes(packets: i32, bytes: i32): i32 {
  if (packets === 0) return 0;
  return packets !== MISSING && i64(bytes) >= i64(packets) * SMALLEST_PACKET_BYTES ? bytes : MISSING;
}

function traitsOfFlags(flags: i32, ours: bool): i32 {
  if (flags === MISSING) return 0;
  const traits = T.HAS_FLAGS | (flags & (FIN | RST) ? T.CLOSES : 0);
  const counted = flags & (FIN | SYN | RST);
  if (ours) return traits | (counted << T.FLAGS_RECEIVED_SHIFT);
  return traits | (counted << T.FLAGS_SENT_SHIFT) | (flags & SYN ? T.OPENS : T.CONTINUES);
}
