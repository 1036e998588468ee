import type { Database } from "../base/database";
import type { Port } from "../net/port";
import { listArrivals, listLoggedInterfaces } from "./arrivals";
import { CallerReader } from "./caller-reader";
import {
  among,
  CALLER_KEY,
  CALLS,
  ENDPOINT_KEY,
  type Row,
  SERVING,
  selectedRowsSql,
  UNKNOWN_PACKETS,
  withPorts,
} from "./callers";
import { MACHINES } from "./hourly-rows";
import { foldedPortSql } from "./port-ranges";
import type { Gap, Window } from "./schema";
import type { CallerDay, EndpointTraffic, Prober, Selection, Summaries, TrafficProfile } from "./types";

/** For more, listing all the probers once is as quick. */
const FEW_REMOTES = 10_000;

const PROFILE = `
  coalesce(avg(has_flags::INTEGER), 0) AS flagShare, coalesce(avg(has_counts::INTEGER), 0) AS countShare,
  coalesce(quantile_disc(sampling_rate, 0.5), 1) AS samplingRate,
  coalesce(avg((${UNKNOWN_PACKETS} = 0)::INTEGER) FILTER (protocol = 6 AND packets_sent > packets_rejected), 1) AS connectionShare,
  coalesce(avg((packets_unjoined IS NULL)::INTEGER), 0) AS version1Share`;

/** Answers questions about the relations that `attachSummaries` made in `db` within a window. Closing the result closes `db`. */
export async function querySummaries(
  db: Database,
  window: Window,
  gaps: readonly Gap[],
  listedPorts: readonly Port[] = [],
): Promise<Omit<Summaries, "membership">> {
  const inWindow = `WHERE hour >= ${window.fromHour} AND hour < ${window.toHour}`;
  await db.run(`
    CREATE VIEW windowed AS
      SELECT * REPLACE (${foldedPortSql(listedPorts)} AS port), port AS logged_port FROM traffic ${inWindow};
    CREATE VIEW windowed_records AS FROM tcp_records ${inWindow};
    CREATE VIEW windowed_logins AS
      SELECT * REPLACE (${foldedPortSql(listedPorts)} AS port)
      FROM (SELECT *, true AS inbound, true AS served FROM logins ${inWindow})`);
  // The right side of every join is the smaller one. By its estimates, the planner would hash the traffic instead.
  await db.run("SET disabled_optimizers = 'join_order,build_side_probe_side'");
  await db.run(`CREATE OR REPLACE TABLE serving AS ${SERVING}; CREATE OR REPLACE TABLE machines AS ${MACHINES}`);
  // One connection and its work tables serve one question at a time.
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(work: () => Promise<T>): Promise<T> => {
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
  const reader = new CallerReader(db, await db.beside(), window);
  let profile: Promise<TrafficProfile> | undefined;
  let probers: Promise<Prober[]> | undefined;
  return {
    window,
    gaps: gaps.filter((gap) => gap.fromHour < window.toHour && gap.toHour > window.fromHour),
    profile: () =>
      (profile ??= inTurn(
        async () => (await db.all<TrafficProfile>(`SELECT ${PROFILE} FROM windowed WHERE inbound`))[0]!,
      )),
    probers(remotes) {
      if (remotes && remotes.length <= FEW_REMOTES && !probers) return inTurn(() => listProbers(db, remotes));
      probers ??= inTurn(() => listProbers(db));
      const wanted = new Set(remotes);
      return remotes ? probers.then((all) => all.filter(({ remote }) => wanted.has(remote))) : probers;
    },
    endpoints: (selection = {}) => inTurn(() => listEndpoints(db, selection)),
    callers: (selection = {}) => inTurn(() => reader.callers(selection)),
    sessions: (limits, selection = {}) => inTurn(() => reader.sessions(limits, selection)),
    callerDays: (selection = {}, fromHour = 0) => inTurn(() => listCallerDays(db, selection, fromHour)),
    features: (selection = {}, limitAt) => inTurn(() => reader.features(selection, limitAt)),
    arrivals: (vms, options) => inTurn(() => listArrivals(db, window, vms, options)),
    loggedInterfaces: () => inTurn(() => listLoggedInterfaces(db, window)),
    close: () => db.close(),
  };
}

async function listEndpoints(db: Database, selection: Selection): Promise<EndpointTraffic[]> {
  const rows = await db.all<Row<EndpointTraffic> & TrafficProfile>(`
    SELECT ${ENDPOINT_KEY}, count(DISTINCT remote) AS callers, sum(packets_sent + packets_received)::DOUBLE AS packets,
      min(hour) AS firstHour, max(hour) AS lastHour, ${PROFILE}, count(DISTINCT hour // 24) AS activeDays,
      list_sort(list_distinct(list(DISTINCT interface))) AS interfaces, list_sort(list_distinct(list(DISTINCT local))) AS addresses
    FROM (${selectedRowsSql(selection)}) GROUP BY ALL
    ORDER BY ${ENDPOINT_KEY}`);
  return withPorts<EndpointTraffic>(
    rows.map(({ flagShare, countShare, samplingRate, connectionShare, version1Share, ...row }) => ({
      ...row,
      profile: { flagShare, countShare, samplingRate, connectionShare, version1Share },
    })),
  );
}

async function listCallerDays(db: Database, selection: Selection, fromHour: number): Promise<CallerDay[]> {
  const rows = await db.all<Row<CallerDay>>(`
    SELECT ${CALLER_KEY}, hour // 24 AS day, sum(packets_sent + packets_received)::DOUBLE AS packets,
      sum(packets_rejected)::DOUBLE AS packetsRejected, sum(len(remote_ports))::DOUBLE AS connections,
      (coalesce(sum(bytes_sent), 0) + coalesce(sum(bytes_received), 0))::DOUBLE AS bytes, bit_or(1 << (hour % 24)) AS hoursOfDay
    FROM (${selectedRowsSql(selection)}) WHERE hour >= ${fromHour}
    GROUP BY ALL ORDER BY ${CALLER_KEY}, day`);
  return withPorts(rows);
}

function listProbers(db: Database, remotes?: readonly string[]): Promise<Prober[]> {
  return db.all<Prober>(`
    SELECT remote, sum(ports)::DOUBLE AS closedPorts, count(*) AS vms, count(DISTINCT organization) AS organizations
    FROM (
      SELECT remote, organization, vm, count(DISTINCT protocol * 65536 + port) AS ports
      FROM (${CALLS}) ANTI JOIN serving USING (${ENDPOINT_KEY})
      WHERE served IS NOT true AND ${among("remote", remotes)} GROUP BY ALL
    )
    GROUP BY remote ORDER BY remote`);
}
