import { HOURS_PER_DAY } from "../base/time";
import { PROTOCOL_NUMBERS } from "../net/port";
import { LEVELS, MEASURE_NAMES } from "./feature-names";
import type { Window } from "./schema";
import { COUNTERS, type DayRow, RECEIVED, SENT } from "./scope-rows";

const POSSIBLE_PORTS = 65_536;

/** A set of small whole numbers that is emptied in one step. */
class Marks {
  size = 0;
  private round = 1;
  private readonly rounds: Uint32Array;

  constructor(range: number) {
    this.rounds = new Uint32Array(range);
  }

  /** Whether the value is new. */
  add(value: number): boolean {
    if (this.rounds[value] === this.round) return false;
    this.rounds[value] = this.round;
    this.size++;
    return true;
  }

  clear(): void {
    this.round++;
    this.size = 0;
  }
}

/** Packets in each of some periods, given in any order. The work is in step with the busy periods, not with all. */
class Series {
  readonly busy: Marks;
  private readonly busyPeriods: Int32Array;
  private readonly packets: Float64Array;

  constructor(readonly periods: number) {
    this.busy = new Marks(periods);
    this.busyPeriods = new Int32Array(periods);
    this.packets = new Float64Array(periods);
  }

  add(period: number, packets: number): void {
    if (this.busy.add(period)) {
      this.busyPeriods[this.busy.size - 1] = period;
      this.packets[period] = packets;
    } else this.packets[period]! += packets;
  }

  addAll({ busy, busyPeriods, packets }: Series): void {
    for (let index = 0; index < busy.size; index++) this.add(busyPeriods[index]!, packets[busyPeriods[index]!]!);
  }

  /** Writes the peak over the mean, the mean and the deviation. */
  spread(total: number, into: Float64Array, at: number): void {
    let peak = 0;
    let squares = 0;
    for (let index = 0; index < this.busy.size; index++) {
      const packets = this.packets[this.busyPeriods[index]!]!;
      peak = Math.max(peak, packets);
      squares += packets * packets;
    }
    const { periods } = this;
    into[at] = ratio(peak * periods, total);
    into[at + 1] = total / periods;
    into[at + 2] = Math.sqrt(Math.max(0, squares * periods - total * total)) / periods;
  }
}

const ratio = (part: number, whole: number): number => (whole === 0 ? 0 : part / whole);

/**
 * The distinct ports of each level's scope. Scopes nest, so when a port was last seen tells which of them have it, and
 * one table serves all.
 */
export class DistinctPorts {
  readonly counts = new Int32Array(LEVELS.length);
  private readonly openedIn = new Uint32Array(LEVELS.length).fill(1);
  private readonly seenIn = new Uint32Array(POSSIBLE_PORTS);
  private round = 1;

  add(port: number): void {
    const seen = this.seenIn[port]!;
    this.seenIn[port] = this.round;
    for (let level = LEVELS.length - 1; level >= 0 && seen < this.openedIn[level]!; level--) this.counts[level]!++;
  }

  /** Begins new scopes at this level and the narrower ones. */
  clear(widest: number): void {
    this.round++;
    for (let level = widest; level < LEVELS.length; level++) {
      this.openedIn[level] = this.round;
      this.counts[level] = 0;
    }
  }
}

/** Adds up what one address did within one scope: the cloud, an organization, a VM or an endpoint. */
export class ScopeTotals {
  private readonly firstDay: number;
  private readonly hours: Series;
  private readonly days: Series;
  private readonly counts = new Float64Array(COUNTERS.length);
  private tcpSent = 0;
  private tcpReceived = 0;
  private vms = 0;
  private lastVm = -1;
  private readonly measures = new Float64Array(MEASURE_NAMES.length);
  private isMeasured = false;

  constructor(private readonly window: Window) {
    this.firstDay = Math.floor(window.fromHour / HOURS_PER_DAY);
    this.hours = new Series(window.toHour - window.fromHour);
    this.days = new Series(Math.ceil(window.toHour / HOURS_PER_DAY) - this.firstDay);
  }

  get isEmpty(): boolean {
    return this.vms === 0;
  }

  /** All the rows must be of one VM. */
  add({ vm, protocol, hour, counts, hours, hourlyPackets, firstPart, endPart }: DayRow): void {
    const packets = counts[SENT]! + counts[RECEIVED]!;
    const { fromHour } = this.window;
    if (firstPart === endPart) this.hours.add(hour - fromHour, packets);
    for (let part = firstPart; part < endPart; part++) this.hours.add(hours[part]! - fromHour, hourlyPackets[part]!);
    this.days.add(Math.floor(hour / HOURS_PER_DAY) - this.firstDay, packets);
    for (let counter = 0; counter < COUNTERS.length; counter++) this.counts[counter]! += counts[counter]!;
    if (protocol === PROTOCOL_NUMBERS.tcp) {
      this.tcpSent += counts[SENT]!;
      this.tcpReceived += counts[RECEIVED]!;
    }
    this.vms = 1;
    this.lastVm = vm;
  }

  /** Takes in a narrower scope. Those of one VM must come together. */
  addAll(part: ScopeTotals): void {
    this.hours.addAll(part.hours);
    this.days.addAll(part.days);
    for (let counter = 0; counter < COUNTERS.length; counter++) this.counts[counter]! += part.counts[counter]!;
    this.tcpSent += part.tcpSent;
    this.tcpReceived += part.tcpReceived;
    if (part.lastVm !== this.lastVm) this.vms += part.vms;
    this.lastVm = part.lastVm;
    this.isMeasured = false;
  }

  /** In the order of `MEASURES`, once all is added. The result is valid until the next call. */
  measure(vmsInScope: number, sourcePorts: number, targetPorts: number): Float64Array {
    const { counts, vms, measures } = this;
    const packets = counts[SENT]! + counts[RECEIVED]!;
    measures[15] = vms / vmsInScope;
    if (this.isMeasured) return measures;
    this.isMeasured = true;
    measures[0] = (this.hours.periods - this.hours.busy.size) / this.hours.periods;
    this.hours.spread(packets, measures, 1);
    this.days.spread(packets, measures, 4);
    this.writeShares(SENT, this.tcpSent, 7);
    this.writeShares(RECEIVED, this.tcpReceived, 11);
    measures[16] = ratio(vms, packets);
    measures[17] = sourcePorts / POSSIBLE_PORTS;
    measures[18] = targetPorts / POSSIBLE_PORTS;
    measures[19] = ratio(sourcePorts, packets);
    measures[20] = ratio(targetPorts, packets);
    return measures;
  }

  /** Of one direction's packets: TCP, and each of the three flags. */
  private writeShares(way: number, tcpPackets: number, at: number): void {
    const { counts, measures } = this;
    measures[at] = ratio(tcpPackets, counts[way]!);
    for (let flag = 1; flag <= 3; flag++) measures[at + flag] = ratio(counts[way + flag]!, counts[way]!);
  }

  clear(): void {
    this.hours.busy.clear();
    this.days.busy.clear();
    this.counts.fill(0);
    this.tcpSent = this.tcpReceived = this.vms = 0;
    this.lastVm = -1;
    this.isMeasured = false;
  }
}
