import { MILLISECONDS_PER_HOUR } from "../../base/time";
import type { Dialect } from "../../flows/dialect";
import { selectRespelled, selectSpellings } from "../../flows/spelling";
import { selectTally } from "../../flows/tally";
import type { Window } from "../schema";
import { repeatSteps } from "./repeats";
import { roleSteps, selectWithRoles } from "./roles";
import { selectSided, sideSteps } from "./sides";
import { hourOf, type Step } from "./step";
import { timeSteps } from "./times";
import { SHARED_ADDRESSES, trafficSteps } from "./traffic";

/**
 * The roll-up from records to summaries, as SQL that any engine with a `Dialect` can run. The engine supplies the
 * table `staged` (the records), the small tables of `INPUT_TABLES`, and `seen`. It runs `surveySteps` once and
 * `sliceSteps` once for each span of hours, then hands what `RESULTS` name to the store.
 */
export function surveySteps(wanted: Partial<Window>, dialect: Dialect): Step[] {
  return [
    { name: "spellings", stored: true, sql: selectSpellings("staged", dialect) },
    { name: "respelled", sql: selectRespelled("staged", "spellings") },
    ...timeSteps(wanted),
    ...sideSteps(dialect),
    { name: "tally", stored: true, sql: selectTally("judged") },
    { name: "sided", sql: selectSided("usable", dialect) },
    ...roleSteps(),
    SHARED_ADDRESSES,
  ];
}

/** Every record of an hour is in the same slice, so slices do not depend on each other. */
export function sliceSteps(slice: Window, dialect: Dialect): Step[] {
  const [from, to] = [slice.fromHour, slice.toHour].map((hour) => hour * MILLISECONDS_PER_HOUR);
  return [
    { name: "slice", sql: `SELECT * FROM usable WHERE start_ms >= ${from} AND start_ms < ${to}` },
    ...repeatSteps(slice, dialect),
    { name: "fresh_roles", sql: selectWithRoles(`(${selectSided("fresh", dialect)})`) },
    ...trafficSteps(dialect),
  ];
}

/** Queries on the steps. Those that begin with `slice` hold for the latest slice only. */
export const RESULTS = {
  /** `TallyRow`s. */
  tally: "SELECT * FROM tally ORDER BY file, skip",
  /** The hours that the logs speak of, with how many usable records each has. */
  hours: "SELECT hour, usable AS records FROM logged_hours WHERE NOT stray ORDER BY hour",
  skippedData: `
    SELECT DISTINCT interface, ${hourOf("start_ms")} AS from_hour,
      ${hourOf("greatest(start_ms, least(coalesce(end_ms, 0) - 1, start_ms + 86400000))")} + 1 AS to_hour
    FROM judged WHERE skip = 'skipped-data' AND start_ms IS NOT NULL`,
  /** The `services` of the next run. */
  services: "SELECT * FROM lasting_services",
  /** Rows of `TRAFFIC_COLUMNS`. */
  sliceTraffic: "SELECT * FROM named",
  /** Rows to add to `seen`. */
  sliceSeen: "SELECT hour, fingerprint FROM fresh_fingerprints",
  /** `skip`, `total` and `example`: the records that were summarized (a null `skip`), and those that were not. */
  sliceOutcome: `
    SELECT skip, sum(records) AS total, min(CASE WHEN skip IS NOT NULL THEN remote || ' with ' || local END) AS example
    FROM hourly GROUP BY skip
    UNION ALL
    SELECT 'repeat', count(*), min(example) FROM copies WHERE NOT kept`,
} as const;

/** A value that two engines share only if their fingerprints agree. */
export function selectFingerprintScheme(dialect: Dialect): string {
  const sample = ["'eni-0123456789abcdef0'", "'192.0.2.1'", "CAST(22 AS INTEGER)", "CAST(NULL AS BIGINT)", "true"];
  return `SELECT CAST(${dialect.hash(sample)} AS STRING) AS scheme`;
}
