import { FEATURE_NAMES, LEVELS, MEASURE_NAMES } from "./feature-names";
import { DistinctPorts, ScopeTotals } from "./measures";
import type { Window } from "./schema";
import type { DayRow, Machine } from "./scope-rows";

const [CLOUD, ORGANIZATION, VM, ENDPOINT] = [0, 1, 2, 3];

/**
 * Works out the 84 features of some callers, from their addresses' rows in the order of `sortByScope`. It holds only the
 * four scopes that the rows have reached. When one ends, its measures go to the callers that it held, and its totals
 * to the scope around it.
 */
export class FeatureBuilder {
  private readonly values: Float64Array;
  private readonly totals: ScopeTotals[];
  private readonly sourcePorts = new DistinctPorts();
  private readonly targetPorts = new DistinctPorts();
  private readonly callers: number[] = [];
  /** Where each level's part of `callers` begins. */
  private readonly firstCallers = LEVELS.map(() => 0);
  private remote = -1;
  private vm = 0;
  private protocol = 0;
  private port = 0;

  constructor(
    window: Window,
    private readonly machines: readonly Machine[],
    callers: number,
  ) {
    this.values = new Float64Array(callers * FEATURE_NAMES.length);
    this.totals = LEVELS.map(() => new ScopeTotals(window));
  }

  add(row: DayRow): void {
    const level = this.widestLeft(row);
    if (level <= ENDPOINT) {
      this.close(level);
      if (row.caller >= 0) this.callers.push(row.caller);
      ({ remote: this.remote, vm: this.vm, protocol: this.protocol, port: this.port } = row);
    }
    this.totals[ENDPOINT]!.add(row);
    if (row.port === 0) return;
    this.targetPorts.add(row.port);
    for (let source = row.firstSource; source < row.endSource; source++) this.sourcePorts.add(row.sources[source]!);
  }

  /** Caller by caller, in the order of `FEATURE_NAMES`. */
  build(): Float64Array {
    this.close(CLOUD);
    return this.values;
  }

  /** Ends the scopes of this level and the narrower ones. */
  private close(widest: number): void {
    const { callers, firstCallers, totals } = this;
    for (let level = ENDPOINT; level >= widest; level--) {
      if (firstCallers[level]! < callers.length) this.write(level);
      if (level > CLOUD) this.handOutward(level);
      totals[level]!.clear();
    }
    this.sourcePorts.clear(widest);
    this.targetPorts.clear(widest);
    if (widest === CLOUD) callers.length = 0;
    for (let level = widest; level <= ENDPOINT; level++) firstCallers[level] = callers.length;
  }

  /** Most addresses call one endpoint, whose totals then serve every level as they are. */
  private handOutward(level: number): void {
    const { totals } = this;
    const wider = totals[level - 1]!;
    if (wider.isEmpty) {
      totals[level - 1] = totals[level]!;
      totals[level] = wider;
    } else wider.addAll(totals[level]!);
  }

  private widestLeft({ remote, vm, protocol, port }: DayRow): number {
    if (remote !== this.remote) return CLOUD;
    if (vm !== this.vm)
      return this.machines[vm]!.organization === this.machines[this.vm]!.organization ? VM : ORGANIZATION;
    return protocol === this.protocol && port === this.port ? LEVELS.length : ENDPOINT;
  }

  private write(level: number): void {
    const { machines, callers } = this;
    const vms = level === CLOUD ? machines.length : level === ORGANIZATION ? machines[this.vm]!.organization_vms : 1;
    const measures = this.totals[level]!.measure(vms, this.sourcePorts.counts[level]!, this.targetPorts.counts[level]!);
    for (let index = this.firstCallers[level]!; index < callers.length; index++)
      this.values.set(measures, callers[index]! * FEATURE_NAMES.length + level * MEASURE_NAMES.length);
  }
}
