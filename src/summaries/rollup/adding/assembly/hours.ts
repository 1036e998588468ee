import { Numbering } from "../../../../base/assembly/numbering";
import { Room } from "../../../../base/assembly/room";
import { List } from "../../../../base/parquet/assembly/rows";
import { FIN, RST, SYN } from "../../tcp";
import * as T from "../traits";
import { Addend } from "./addends";
import { MOST_COUNTED, Pair, plus, Traffic } from "./row";

const KEY_TRAITS = T.PROTOCOL_MASK | T.INBOUND | T.SCALED | T.UNSCALED;

/** A row of traffic, and what it keeps while it is added up. */
@unmanaged
export class HourlyRow extends Traffic {
  uncountedSent: i64;
  uncountedReceived: i64;
  uncountedRejected: i64;
  /** Of any of its addends. `UNCOUNTED` is turned round, so that it is set if any has counts. */
  traits: u32;
  lastSource: u32;
  /** Where its source ports end in `sources`. */
  sourcesEnd: usize;
  /** For `DayRows`. */
  nextOfDay: usize;
}

/** The rows of `traffic` of one pair and port, as `trafficSteps` defines them. */
export class HourlyRows {
  private readonly rows: Room = new Room();
  private readonly keys: Numbering = new Numbering();
  /** A row's number and a source port, for each one that is new to its row. */
  private readonly found: Room = new Room();
  private foundBytes: usize = 0;
  private readonly sources: Room = new Room();

  get count(): u32 {
    return this.keys.size;
  }

  at(number: u32): HourlyRow {
    return changetype<HourlyRow>(this.rows.start + number * offsetof<HourlyRow>());
  }

  /** They must come in the order of the remote's port. */
  add(addend: Addend, pair: Pair): void {
    const traits = addend.traits;
    const known = this.keys.size;
    const key = (u64(addend.hour) << 43) | (u64(traits & KEY_TRAITS) << 32) | u64(addend.place);
    const number = this.keys.add(key, addend.samplingRate);
    if (number === known) this.begin(number, addend, pair);
    const row = this.at(number);
    count(row, addend);
    const source = addend.ports & 0xffff;
    if (!(traits & T.CALLS_FROM_PORT) || row.lastSource === source) return;
    row.lastSource = source;
    row.remotePorts++;
    i64.store(this.found.reserve(this.foundBytes + 8) + this.foundBytes, (u64(source) << 32) | u64(number));
    this.foundBytes += 8;
  }

  /** Completes the rows, once all is added. */
  finish(): void {
    let start = this.sources.reserve(this.foundBytes / 2);
    for (let number: u32 = 0; number < this.count; number++) {
      const row = this.at(number);
      complete(row);
      row.sourcesEnd = start;
      start += usize(row.remotePorts) * 4;
    }
    for (let at = this.found.start, end = at + this.foundBytes; at < end; at += 8) {
      const row = this.at(i32.load(at));
      i32.store(row.sourcesEnd, i32.load(at, 4));
      row.sourcesEnd += 4;
    }
  }

  clear(): void {
    this.keys.clear();
    this.foundBytes = 0;
  }

  private begin(number: u32, addend: Addend, pair: Pair): void {
    this.rows.reserve((number + 1) * offsetof<HourlyRow>());
    const row = this.at(number);
    for (let at: usize = 0; at < offsetof<HourlyRow>(); at += 8) i64.store(changetype<usize>(row) + at, 0);
    row.hour = addend.hour;
    row.organization = row.vm = row.local = pair.owner;
    row.interfaceId = pair.interfaceId;
    row.remote = addend.pair;
    row.pair = pair.hash;
    row.port = addend.ports >> 16;
    row.samplingRate = addend.samplingRate;
    row.lastSource = u32.MAX_VALUE;
  }
}

/** Of a finished row. */
export function addSources(row: HourlyRow, list: List): void {
  for (let at = row.sourcesEnd - usize(row.remotePorts) * 4; at < row.sourcesEnd; at += 4) list.add(i32.load(at));
}

function count(row: HourlyRow, addend: Addend): void {
  const traits = addend.traits;
  row.traits |= traits ^ T.UNCOUNTED;
  row.packetsSent = plus(row.packetsSent, addend.sent);
  row.packetsReceived = plus(row.packetsReceived, addend.received);
  row.bytesSent = plus(row.bytesSent, addend.bytesSent);
  row.bytesReceived = plus(row.bytesReceived, addend.bytesReceived);
  const isTurnedAway = (traits & (T.REJECTED | T.OURS)) === T.REJECTED;
  if (isTurnedAway) row.packetsRejected = plus(row.packetsRejected, addend.sent);
  if (traits & T.UNCOUNTED) {
    if (traits & T.OURS) row.uncountedReceived++;
    else if (isTurnedAway) row.uncountedRejected++;
    else row.uncountedSent++;
  }
  if (!(traits & (T.REJECTED | T.JOINABLE)))
    row.packetsUnjoined = plus(row.packetsUnjoined, traits & T.UNCOUNTED ? 1 : addend.sent + addend.received);
  row.synSent += isSet(traits, SYN << T.FLAGS_SENT_SHIFT);
  row.rstSent += isSet(traits, RST << T.FLAGS_SENT_SHIFT);
  row.finSent += isSet(traits, FIN << T.FLAGS_SENT_SHIFT);
  row.synReceived += isSet(traits, SYN << T.FLAGS_RECEIVED_SHIFT);
  row.rstReceived += isSet(traits, RST << T.FLAGS_RECEIVED_SHIFT);
  row.finReceived += isSet(traits, FIN << T.FLAGS_RECEIVED_SHIFT);
}

function isSet(traits: u32, bit: u32): i64 {
  return i64((traits & bit) !== 0);
}

function complete(row: HourlyRow): void {
  const traits = row.traits;
  const rate = row.samplingRate;
  const factor = traits & T.SCALED ? 1 : rate;
  const acknowledges = row.packetsReceived > 0 && row.rstReceived === 0;
  const serves = (traits & T.SERVES) !== 0 || ((traits & T.DELIVERED) !== 0 && acknowledges);
  row.served = serves ? isSet(traits, T.CALLS_FROM_PORT) : 0;
  // A flow that is logged when it opens is counted when it goes on or ends; alone, it stands for one packet.
  row.packetsSent = (times(row.packetsSent, factor) || row.uncountedSent * rate) + row.uncountedRejected * rate;
  row.packetsReceived = times(row.packetsReceived, factor) || row.uncountedReceived * rate;
  row.packetsRejected = times(row.packetsRejected, factor) + row.uncountedRejected * rate;
  row.packetsUnjoined = times(row.packetsUnjoined, factor);
  row.bytesSent = times(row.bytesSent, factor);
  row.bytesReceived = times(row.bytesReceived, factor);
  row.synSent *= rate;
  row.rstSent *= rate;
  row.finSent *= rate;
  row.synReceived *= rate;
  row.rstReceived *= rate;
  row.finReceived *= rate;
  row.protocol = traits & T.PROTOCOL_MASK;
  row.inbound = isSet(traits, T.INBOUND);
  row.hasFlags = isSet(traits, T.HAS_FLAGS);
  row.hasCounts = isSet(traits, T.UNCOUNTED);
}

function times(count: i64, factor: i64): i64 {
  return min(i64(f64(count) * f64(factor)), MOST_COUNTED);
}
