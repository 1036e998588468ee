import { HOURS_PER_DAY } from "../base/time";
import { PROTOCOL_NUMBERS } from "../net/port";
import { LEVELS } from "./feature-names";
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

  spread(total: number): { peakRatio: number; mean: number; deviation: number } {
    let peak = 0;
    let squares = 0;
    for (let index = 0; index < this.busy.size; index++) {
      const packets = this.packets[this.busyPeriods[index]!]!;
      peak = Math.max(peak, packets);
      squares += packets * packets;
    }
    const { periods } = this;
    const deviation = Math.sqrt(Math.max(0, squares * periods - total * total)) / periods;
    return { peakRatio: ratio(peak * periods, total), mean: total / periods, deviation };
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

  constructor(private readonly window: Window) {
    this.firstDay = Math.floor(window.fromHour / HOURS_PER_DAY);
    this.hours = new Series(window.toHour - window.fromHour);
    this.days = new Series(Math.ceil(window.toHour / HOURS_PER_DAY) - this.firstDay);
  }

  /** The rows of one VM must come together. */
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
    if (vm !== this.lastVm) this.vms++;
    this.lastVm = vm;
  }

  /** In the order of `MEASURES`. */
  measure(vmsInScope: number, sourcePorts: number, targetPorts: number): number[] {
    const { counts, vms } = this;
    const [sent, received] = [counts[SENT]!, counts[RECEIVED]!];
    const packets = sent + received;
    const hourly = this.hours.spread(packets);
    const daily = this.days.spread(packets);
    return [
      (this.hours.periods - this.hours.busy.size) / this.hours.periods,
      hourly.peakRatio,
      hourly.mean,
      hourly.deviation,
      daily.peakRatio,
      daily.mean,
      daily.deviation,
      ratio(this.tcpSent, sent),
      ratio(counts[SENT + 1]!, sent),
      ratio(counts[SENT + 2]!, sent),
      ratio(counts[SENT + 3]!, sent),
      ratio(this.tcpReceived, received),
      ratio(counts[RECEIVED + 1]!, received),
      ratio(counts[RECEIVED + 2]!, received),
      ratio(counts[RECEIVED + 3]!, received),
      vms / vmsInScope,
      ratio(vms, packets),
      sourcePorts / POSSIBLE_PORTS,
      targetPorts / POSSIBLE_PORTS,
      ratio(sourcePorts, packets),
      ratio(targetPorts, packets),
    ];
  }

  clear(): void {
    this.hours.busy.clear();
    this.days.busy.clear();
    this.counts.fill(0);
    this.tcpSent = this.tcpReceived = this.vms = 0;
    this.lastVm = -1;
  }
}
