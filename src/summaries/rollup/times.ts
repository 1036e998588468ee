import { MILLISECONDS_PER_HOUR } from "../../base/time";
import { firstExample } from "../../flows/tally";
import type { Window } from "../schema";
import { STRAY } from "../tuning";
import type { Step } from "./step";

/** The hours to take: a window, less some spans within it. */
export interface Wanted extends Partial<Window> {
  readonly closedHours?: readonly Window[];
  /** The first hour that lies in the future. It holds whatever the window. */
  readonly futureHour?: number;
}

const NEVER = 2 ** 30;

export const COUNT_STEP: Step = {
  name: "counted_flows",
  stored: true,
  sql: `
    SELECT file, l.skip, hour, count(*) AS total, min(example) AS example,
      CAST(coalesce(sum(packets), 0) AS DOUBLE) + CAST(coalesce(sum(reply_packets), 0) AS DOUBLE) AS packets
    FROM flows f LEFT JOIN skipped_links l ON l.link = f.link
    GROUP BY 1, 2, 3`,
};

/** `logged_hours`: the hours that are taken. `tally`: what becomes of each file's records. */
export function timeSteps(wanted: Wanted): Step[] {
  const census = `
    SELECT file, skip, hour, total, packets, example FROM passed
    UNION ALL SELECT file, skip, hour, total, packets, example FROM counted_flows`;
  const start = `CAST(c.hour AS BIGINT) * ${MILLISECONDS_PER_HOUR}`;
  const tally = `
    SELECT file, skip, sum(total) AS total, sum(packets) AS packets, min(start_ms) AS first_ms, max(start_ms) AS last_ms,
      ${firstExample("start_ms", "example")} AS example
    FROM (
      SELECT file, total, packets, example, ${start} AS start_ms,
        coalesce(skip, CASE WHEN c.hour >= ${wanted.futureHour ?? NEVER} THEN 'future-time'
          WHEN h.hour IS NULL THEN 'outside-window' WHEN h.stray THEN 'stray-time' END) AS skip
      FROM census c LEFT JOIN wanted_hours h ON h.hour = c.hour
    ) judged GROUP BY file, skip`;
  return [
    { name: "census", sql: census },
    { name: "wanted_hours", stored: true, sql: selectWantedHours(wanted) },
    { name: "logged_hours", sql: "SELECT hour, records FROM wanted_hours WHERE NOT stray" },
    { name: "tally", sql: tally },
  ];
}

/**
 * Hours fall into islands. One is stray, and would only stretch the window, when it is tiny beside the largest and
 * does not touch the stored summaries. A user who gives both ends of the window has settled the matter.
 */
function selectWantedHours({ fromHour, toHour, closedHours = [], futureHour = NEVER }: Wanted): string {
  const isOpen = closedHours.map((span) => ` AND (hour < ${span.fromHour} OR hour >= ${span.toHour})`).join("");
  const { few } = STRAY;
  const isTiny = `(weight * ${STRAY.timesSmaller} <= largest OR (weight <= ${few.records} AND weight * ${few.timesSmaller} <= largest))`;
  return `
    WITH hours AS (
      SELECT hour, sum(total) AS total, sum(CASE WHEN skip IS NULL THEN total ELSE 0 END) AS records, 0 AS is_stored
      FROM census
      WHERE hour >= ${fromHour ?? 0} AND hour < ${Math.min(toHour ?? NEVER, futureHour)}${isOpen}
        AND (skip IS NULL OR skip IN ('no-data', 'skipped-data', 'platform', 'forwarded'))
      GROUP BY hour
      UNION ALL SELECT hour, 0, 0, 1 FROM stored_hours
    ), spaced AS (
      SELECT *, CASE WHEN hour - lag(hour) OVER (ORDER BY hour) > ${STRAY.apartHours} THEN 1 ELSE 0 END AS starts FROM hours
    ), islands AS (
      SELECT *, sum(starts) OVER (ORDER BY hour) AS island FROM spaced
    ), weighed AS (
      SELECT *, sum(total) OVER (PARTITION BY island) AS weight, max(is_stored) OVER (PARTITION BY island) AS touches
      FROM islands
    ), compared AS (
      -- A run of a few records has no bulk of its own, so the stored hours stand in.
      SELECT *, greatest(max(weight) OVER (), least(sum(is_stored) OVER (), ${few.records * few.timesSmaller})) AS largest FROM weighed
    )
    SELECT hour, records, ${fromHour === undefined || toHour === undefined} AND touches = 0 AND ${isTiny} AS stray
    FROM compared WHERE is_stored = 0`;
}
