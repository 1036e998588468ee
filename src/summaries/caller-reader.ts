import type { Queries } from "../base/database";
import { both } from "../base/parallel";
import { portContains } from "../net/port";
import { CallerTotals } from "./caller-totals";
import type { ShapeReader } from "./connections/read";
import { type Joined, readShape } from "./connections/shape";
import type { SessionLimit, SessionLimits } from "./connections/types";
import { FeatureBuilder } from "./features";
import { readCallerLogins } from "./logins/callers";
import { type Names, pickCallers, readNames } from "./pick";
import type { Window } from "./schema";
import { eachDayRow, type Machine, sortByScope } from "./scope-rows";
import type { Caller, CallerSessions, FeatureTable, Selection } from "./types";

/** More than a plan asks about. `train` and `score` read more, but each caller once. */
const REMEMBERED_SHAPES = 50_000;

const NOBODY: FeatureTable = { callers: [], values: new Float64Array(), daysOf: () => [] };

interface Wanted {
  readonly withFeatures?: boolean;
  readonly limitAt?: SessionLimits;
  /** The limits are not those of the window's other questions, so no count may be remembered or recalled. */
  readonly isOneOff?: boolean;
}

function keyOf({ endpoints, remotes }: Names, row: number): string {
  const { organization, vm, port } = endpoints[row]!;
  return `${organization}\n${vm}\n${port.number}/${port.protocol}\n${remotes[row]}`;
}

/** Reads a window's callers in one pass over their day rows, beside one over their TCP records. */
export class CallerReader {
  /** Joining connections is most of the work, and one command asks about the same callers several times. */
  private readonly remembered = new Map<string, Joined>();

  constructor(
    private readonly db: Queries,
    private readonly beside: Queries,
    private readonly window: Window,
    private readonly shapes: ShapeReader,
  ) {}

  async callers(selection: Selection): Promise<Caller[]> {
    return [...(await this.read(selection, {})).callers];
  }

  features(selection: Selection, limitAt?: SessionLimits): Promise<FeatureTable> {
    return this.read(selection, { withFeatures: true, limitAt });
  }

  async sessions(limits: readonly SessionLimit[], selection: Selection): Promise<CallerSessions[]> {
    const limitAt: SessionLimits = (port) => limits.find((limit) => portContains(limit.port, port)) ?? {};
    const ports = limits.map(({ port }) => port);
    const { callers } = await this.read({ ports, ...selection }, { limitAt, isOneOff: true });
    return callers.flatMap(({ organization, vm, port, remote, sessions }) =>
      sessions ? { organization, vm, port, remote, sessions } : [],
    );
  }

  private async read(selection: Selection, wanted: Wanted): Promise<FeatureTable> {
    const { db, window } = this;
    const count = await pickCallers(db, selection);
    if (count === 0) return NOBODY;
    const machines = await db.all<Machine>("FROM machines ORDER BY vm_id");
    const totals = new CallerTotals(window, count);
    const features = wanted.withFeatures ? new FeatureBuilder(window, machines, count) : undefined;
    const adding = sortByScope(this.beside, features ? "addresses" : "callers").then((rows) =>
      eachDayRow(rows, (row) => {
        totals.add(row);
        features?.add(row);
      }),
    );
    const [, { names, joinedOf }] = await both(adding, this.nameAndJoin(wanted));
    const callers = names.remotes.map((remote, row) =>
      totals.toCaller(row, names.endpoints[row]!, remote, joinedOf(row, totals.unknownPackets[row]!)),
    );
    for (const [row, logins] of await readCallerLogins(db)) Object.assign(callers[row]!, { logins });
    return { callers, values: features?.build() ?? NOBODY.values, daysOf: (row) => totals.daysOf(row) };
  }

  private async nameAndJoin({ limitAt, isOneOff }: Wanted) {
    const { remembered } = this;
    const names = await readNames(this.db);
    if (!isOneOff && names.remotes.every((_, row) => remembered.has(keyOf(names, row))))
      return { names, joinedOf: (row: number) => remembered.get(keyOf(names, row))! };
    const positions = new Map([...new Set(names.endpoints)].map((endpoint, position) => [endpoint, position]));
    const limits = Array.from(positions.keys(), ({ port }) => limitAt?.(port));
    const limitOfRow = Int32Array.from(names.endpoints, (endpoint) => positions.get(endpoint)!);
    const shapes = await this.shapes.read({ limits, limitOfRow });
    const joinedOf = (row: number, unknownPackets: number) => {
      const joined = readShape(shapes, row, unknownPackets, limits[limitOfRow[row]!] !== undefined);
      if (!isOneOff && remembered.size < REMEMBERED_SHAPES) remembered.set(keyOf(names, row), joined);
      return joined;
    };
    return { names, joinedOf };
  }
}
