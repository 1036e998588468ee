import type { Database } from "../base/database";
import {
  attemptsSql,
  CALLER_KEY,
  callersSql,
  dailySql,
  ENDPOINT_KEY,
  type Row,
  selectedRowsSql,
  withPorts,
} from "./callers";
import { computeFeatures } from "./features";
import type { Gap, Window } from "./schema";
import type { Caller, CallerDay, EndpointTraffic, LogProfile, Prober, Selection, Summaries } from "./types";

const PROFILE = `
  coalesce(avg(has_flags::INTEGER), 0) AS flagShare, coalesce(avg(has_counts::INTEGER), 0) AS countShare,
  coalesce(quantile_disc(sampling_rate, 0.5), 1) AS samplingRate`;

/** Answers questions about the relation `traffic` of `db` within a window. Closing the result closes `db`. */
export async function querySummaries(db: Database, window: Window, gaps: readonly Gap[]): Promise<Summaries> {
  await db.run(
    `CREATE TEMP VIEW windowed AS SELECT * FROM traffic WHERE hour >= ${window.fromHour} AND hour < ${window.toHour}`,
  );
  // One connection and its work tables serve one question at a time.
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(work: () => Promise<T>): Promise<T> => {
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
  let profile: Promise<LogProfile> | undefined;
  let probers: Promise<Prober[]> | undefined;
  return {
    window,
    gaps: gaps.filter((gap) => gap.fromHour < window.toHour && gap.toHour > window.fromHour),
    profile: () =>
      (profile ??= inTurn(async () => (await db.all<LogProfile>(`SELECT ${PROFILE} FROM windowed WHERE inbound`))[0]!)),
    probers: () => (probers ??= inTurn(() => listProbers(db))),
    endpoints: (selection = {}) => inTurn(() => listEndpoints(db, selection)),
    callers: (selection = {}) =>
      inTurn(async () => withPorts(await db.all<Row<Caller>>(`${callersSql(selection)} ORDER BY ${CALLER_KEY}`))),
    callerDays: (selection = {}) => inTurn(() => listCallerDays(db, selection)),
    features: (selection = {}) => inTurn(() => computeFeatures(db, window, selection)),
    close: () => db.close(),
  };
}

async function listEndpoints(db: Database, selection: Selection): Promise<EndpointTraffic[]> {
  const rows = await db.all<Row<EndpointTraffic> & LogProfile>(`
    SELECT * FROM (
      SELECT ${ENDPOINT_KEY}, count(*) AS callers, sum(packets) AS packets, min(firstHour) AS firstHour, max(lastHour) AS lastHour
      FROM (${callersSql(selection)}) GROUP BY ALL
    ) JOIN (
      SELECT ${ENDPOINT_KEY}, ${PROFILE}, count(DISTINCT hour // 24) AS activeDays,
        list_sort(list_distinct(list(DISTINCT interface))) AS interfaces, list_sort(list_distinct(list(DISTINCT local))) AS addresses
      FROM (${selectedRowsSql(selection)}) GROUP BY ALL
    ) USING (${ENDPOINT_KEY})
    ORDER BY ${ENDPOINT_KEY}`);
  return withPorts<EndpointTraffic>(
    rows.map(({ flagShare, countShare, samplingRate, ...row }) => ({
      ...row,
      profile: { flagShare, countShare, samplingRate },
    })),
  );
}

async function listCallerDays(db: Database, selection: Selection): Promise<CallerDay[]> {
  const rows = await db.all<Row<CallerDay>>(`
    SELECT ${CALLER_KEY}, day, (sent + received)::DOUBLE AS packets, rejected::DOUBLE AS packetsRejected, connections::DOUBLE AS connections
    FROM (${dailySql(selection)}) SEMI JOIN (${callersSql(selection)}) USING (${CALLER_KEY})
    ORDER BY ${CALLER_KEY}, day`);
  return withPorts(rows);
}

function listProbers(db: Database): Promise<Prober[]> {
  return db.all<Prober>(`
    SELECT remote, count(*) AS closedPorts, count(DISTINCT (organization, vm)) AS vms, count(DISTINCT organization) AS organizations
    FROM (${attemptsSql({})}) WHERE NOT serves
    GROUP BY remote ORDER BY remote`);
}
