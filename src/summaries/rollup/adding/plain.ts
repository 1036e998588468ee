import { Numbering } from "../../../base/numbering";
import { eachPlainGroup, MISSING, PLAIN_TRAITS, type PlainColumns } from "../../../flows/plain/columns";
import { PORTED_PROTOCOLS } from "../../../flows/record";
import { PROTOCOL_NUMBERS } from "../../../net/port";
import { ROLES, SERVING_SIGNS } from "../../tuning";
import { FIRST_UNPRIVILEGED_PORT } from "../roles";
import { ACK, FIN, RESET_BYTES, RST, SMALLEST_PACKET_BYTES, SYN } from "../split";
import * as A from "./addends";
import { type Addends, TRAIT } from "./addends";
import { type CallsOut, type Links, lookUpLinks, PLACE_SHIFT, SIDE_BITS } from "./links";

/*
 * The addends of plain records, without SQL. These are the rules of split.ts, roles.ts and select.ts, narrowed to
 * one-way, unsampled records. A change there needs the same here; test/summaries/adding.test.ts holds them equal.
 */

/** Links are looked up for this many records at once. */
const BLOCK = 1024;
const TCP = PROTOCOL_NUMBERS.tcp;
const PORTS = 65_536;
const HAS_PORTS = new Uint8Array(256).map((_, protocol) => Number(PORTED_PROTOCOLS.includes(protocol)));
const IS_SERVICE_PORT = new Uint8Array(PORTS).fill(1, 0, FIRST_UNPRIVILEGED_PORT);
for (const port of ROLES.servicePorts) IS_SERVICE_PORT[port] = 1;

/** Scratch files of plain records, none of them a repeat, and what the survey has found. */
export interface PlainSlice {
  readonly paths: readonly string[];
  /** Those to take, ascending. */
  readonly hours: readonly number[];
  readonly links: Links;
  readonly callsOut: CallsOut;
}

export function addPlainRecords(slice: PlainSlice, addends: Addends): void {
  const judge = new PlainJudge(slice);
  for (const path of slice.paths) eachPlainGroup(path, (columns) => judge.add(columns, addends));
}

class PlainJudge {
  private readonly links: Links;
  private readonly callsOut = new Numbering();
  private readonly firstHour: number;
  private readonly isTaken: Uint8Array;
  private readonly pairs = new Int32Array(BLOCK);
  private readonly sides = new Int32Array(BLOCK);

  constructor({ hours, links, callsOut }: PlainSlice) {
    this.links = links;
    const { places, protocols, localPorts, remotePorts } = callsOut;
    for (let row = 0; row < places.length; row++)
      this.callsOut.add(places[row]!, protocols[row]!, (localPorts[row]! << 16) | remotePorts[row]!);
    this.firstHour = hours[0]!;
    this.isTaken = new Uint8Array(hours.at(-1)! + 1 - this.firstHour);
    for (const hour of hours) this.isTaken[hour - this.firstHour] = 1;
  }

  add(columns: PlainColumns, addends: Addends): void {
    const { isTaken, firstHour, pairs, sides } = this;
    for (let first = 0; first < columns.link.length; first += BLOCK) {
      const links = columns.link.subarray(first, first + BLOCK);
      lookUpLinks(this.links, links, pairs, sides);
      for (let index = 0; index < links.length; index++) {
        const hour = columns.hour[first + index]! - firstHour;
        if (hour >= 0 && hour < isTaken.length && isTaken[hour] === 1 && sides[index] !== 0)
          this.addOne(columns, first + index, pairs[index]!, sides[index]!, addends);
      }
    }
  }

  private addOne(columns: PlainColumns, row: number, pair: number, side: number, addends: Addends): void {
    const ours = (side & SIDE_BITS.ours) !== 0;
    const protocol = columns.protocol[row]!;
    const packets = columns.packets[row]!;
    const flags = columns.flags[row]!;
    const ports = columns.ports[row]!;
    const localPort = ours ? ports >>> 16 : ports & 0xffff;
    const remotePort = ours ? ports & 0xffff : ports >>> 16;
    const inbound = this.isInbound(side, protocol, flags, localPort, remotePort);
    const bytes = statedBytes(packets, columns.bytes[row]!);
    const rejected = (columns.traits[row]! & PLAIN_TRAITS.rejected) !== 0;

    let traits = protocol | traitsOfFlags(flags, ours) | signsOfServing(columns, row, side);
    if (ours) traits |= TRAIT.ours;
    if (rejected) traits |= TRAIT.rejected;
    if (packets === MISSING) traits |= TRAIT.uncounted;
    if (inbound) traits |= HAS_PORTS[protocol] ? TRAIT.inbound | TRAIT.callsFromPort : TRAIT.inbound;
    if (inbound && protocol === TCP && !rejected && remotePort > 0 && bytes !== MISSING) traits |= TRAIT.joinable;

    const position = addends.place(pair);
    const { words, doubles } = addends;
    const at = position * A.WORDS;
    const countsAt = position * A.DOUBLES;
    words[at + A.PAIR] = pair;
    words[at + A.PLACE] = side >> PLACE_SHIFT;
    words[at + A.HOUR] = columns.hour[row]!;
    words[at + A.SECOND] = columns.second[row]!;
    words[at + A.PORTS] = inbound ? (localPort << 16) | remotePort : remotePort << 16;
    words[at + A.DURATION] = columns.duration_seconds[row]!;
    words[at + A.TRAITS] = traits;
    words[at + A.SAMPLING_RATE] = 1;
    doubles[countsAt + (ours ? A.RECEIVED : A.SENT)] = Math.max(0, packets);
    doubles[countsAt + (ours ? A.SENT : A.RECEIVED)] = 0;
    doubles[countsAt + (ours ? A.BYTES_RECEIVED : A.BYTES_SENT)] = Math.max(0, bytes);
    doubles[countsAt + (ours ? A.BYTES_SENT : A.BYTES_RECEIVED)] = 0;
  }

  private isInbound(side: number, protocol: number, flags: number, localPort: number, remotePort: number): boolean {
    if (protocol === TCP && flags !== MISSING && flags & SYN)
      return ((flags & ACK) !== 0) === ((side & SIDE_BITS.ours) !== 0);
    if (!HAS_PORTS[protocol] || (IS_SERVICE_PORT[localPort] && !IS_SERVICE_PORT[remotePort])) return true;
    return this.callsOut.find(side >> PLACE_SHIFT, protocol, (localPort << 16) | remotePort) < 0;
  }
}

function signsOfServing(columns: PlainColumns, row: number, side: number): number {
  if (side & SIDE_BITS.ours) return isAnswer(columns, row) ? TRAIT.serves : 0;
  const packets = columns.packets[row]!;
  const carriesPayload = packets !== MISSING && columns.bytes[row]! > packets * SERVING_SIGNS.payloadPacketBytes;
  if (!carriesPayload || columns.protocol[row] !== TCP || columns.traits[row]! & PLAIN_TRAITS.rejected) return 0;
  return side & SIDE_BITS.showsReplies ? TRAIT.delivered : TRAIT.delivered | TRAIT.serves;
}

function statedBytes(packets: number, bytes: number): number {
  if (packets === 0) return 0;
  return packets !== MISSING && bytes >= SMALLEST_PACKET_BYTES * packets ? bytes : MISSING;
}

function traitsOfFlags(flags: number, ours: boolean): number {
  if (flags === MISSING) return 0;
  const traits = TRAIT.hasFlags | (flags & (FIN | RST) ? TRAIT.closes : 0);
  const counted = flags & (FIN | SYN | RST);
  if (ours) return traits | (counted << A.FLAGS_RECEIVED_SHIFT);
  return traits | (counted << A.FLAGS_SENT_SHIFT) | (flags & SYN ? TRAIT.opens : TRAIT.continues);
}

function isAnswer(columns: PlainColumns, row: number): boolean {
  const packets = columns.packets[row]!;
  const bytes = columns.bytes[row]!;
  const flags = columns.flags[row]!;
  if (packets === 0) return false;
  if (columns.protocol[row] !== TCP || (flags !== MISSING && (flags & (SYN | FIN) || !(flags & RST)))) return true;
  const noReset = flags === MISSING;
  if (packets === MISSING) return noReset;
  if (bytes < SMALLEST_PACKET_BYTES * packets) return packets > 1 && noReset;
  const resetBytes = columns.traits[row]! & PLAIN_TRAITS.ipv6 ? RESET_BYTES.ipv6 : RESET_BYTES.ipv4;
  return bytes > packets * resetBytes && bytes !== packets * RESET_BYTES.padded;
}
