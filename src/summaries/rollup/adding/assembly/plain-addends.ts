import { Numbering } from "../../../../base/assembly/numbering";
import { FIN, RST, SMALLEST_PACKET_BYTES, SYN } from "../../tcp";
import * as T from "../traits";
import { Addends } from "./addends";
import { Column, MISSING, PlainRecords, Role, TCP } from "./plain-records";

/** The pairs of ports, of those that are not plain, at which the VM is the client. */
export class CallsOut {
  private readonly keys: Numbering = new Numbering();

  add(place: u32, protocol: u32, ports: u32): void {
    this.keys.add((u64(place) << 32) | u64(ports), protocol);
  }

  has(record: PlainRecords): bool {
    return this.keys.has((u64(record.place) << 32) | u64(record.ports), record.get(Column.Protocol));
  }
}

/** Adds the record at hand. */
export function addRecord(record: PlainRecords, callsOut: CallsOut, addends: Addends): void {
  const ours = record.isOurs;
  const ports = record.ports;
  const protocol = record.get(Column.Protocol);
  const packets = record.get(Column.Packets);
  const bytes = statedBytes(packets, record.get(Column.Bytes));
  const role = record.role;
  const inbound = role === Role.Unsettled ? !callsOut.has(record) : role === Role.Inbound;

  let traits = protocol | traitsOfFlags(record.get(Column.Flags), ours);
  if (ours) traits |= T.OURS;
  if (record.answers) traits |= T.SERVES;
  if (record.delivers) traits |= record.link.side & T.SHOWS_REPLIES ? T.DELIVERED : T.DELIVERED | T.SERVES;
  if (packets === MISSING) traits |= T.UNCOUNTED;
  if (inbound) traits |= record.hasPorts ? T.INBOUND | T.CALLS_FROM_PORT : T.INBOUND;
  if (record.isRejected) traits |= T.REJECTED;
  else if (inbound && protocol === TCP && (ports & 0xffff) > 0 && bytes !== MISSING) traits |= T.JOINABLE;

  const addend = addends.add(record.link.pair);
  addend.place = record.place;
  addend.hour = record.get(Column.Hour);
  addend.second = record.get(Column.Second);
  addend.ports = inbound ? ports : ports << 16;
  addend.duration = record.get(Column.Duration);
  addend.traits = traits;
  addend.samplingRate = 1;
  addend.sent = addend.received = addend.bytesSent = addend.bytesReceived = 0;
  if (ours) {
    addend.received = max(0, packets);
    addend.bytesReceived = max(0, bytes);
  } else {
    addend.sent = max(0, packets);
    addend.bytesSent = max(0, bytes);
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
