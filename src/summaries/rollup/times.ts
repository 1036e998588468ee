import { HOURS_PER_DAY } from "../../base/time";
import { EARLIEST_MS, LATEST_MS } from "../../flows/record";
import type { Window } from "../schema";
import { hourOf, recordColumns, type Step } from "./step";

/** Records this far from all others may be stray. */
const APART_HOURS = 7 * HOURS_PER_DAY;
const FEW = 3;
const HOUR = hourOf("start_ms");
const IS_DATED = `(skip IS NULL OR skip IN ('no-data', 'skipped-data', 'platform', 'forwarded'))`;

/**
 * `timed`: the records, with those marked that are outside the wanted window or would stretch it. Hours fall into
 * clusters, and a cluster is stray when it is tiny beside the largest and does not touch the stored summaries.
 */
export function timeSteps({ fromHour, toHour }: Partial<Window>): Step[] {
  const isWanted = `hour >= ${fromHour ?? 0} AND hour < ${toHour ?? 2 ** 30}`;
  const isTiny = `(weight * 100 <= largest OR (weight <= ${FEW} AND weight * 5 <= largest))`;
  const loggedHours = `
    WITH hours AS (
      SELECT * FROM (
        SELECT ${HOUR} AS hour, count(*) AS total, count(*) - count(skip) AS usable, false AS is_stored
        FROM respelled WHERE ${IS_DATED} AND start_ms >= ${EARLIEST_MS} AND start_ms < ${LATEST_MS} GROUP BY 1
      ) counted WHERE ${isWanted}
      UNION ALL SELECT hour, 0, 0, true FROM stored_hours
    ), spaced AS (
      SELECT *, CASE WHEN hour - lag(hour) OVER (ORDER BY hour) > ${APART_HOURS} THEN 1 ELSE 0 END AS starts FROM hours
    ), clustered AS (
      SELECT *, sum(starts) OVER (ORDER BY hour) AS island FROM spaced
    ), weighed AS (
      SELECT *, sum(total) OVER (PARTITION BY island) AS weight,
        bool_or(is_stored) OVER (PARTITION BY island) AS touches_stored
      FROM clustered
    ), compared AS (
      -- A run of a few records has no bulk of its own, so the stored hours stand in.
      SELECT *, greatest(max(weight) OVER (), least(sum(CAST(is_stored AS INTEGER)) OVER (), ${FEW * 5})) AS largest
      FROM weighed
    )
    SELECT hour, usable, ${fromHour === undefined || toHour === undefined} AND NOT touches_stored AND ${isTiny} AS stray
    FROM compared WHERE NOT is_stored`;
  const skip = `CASE
    WHEN r.skip IS NOT NULL AND r.skip <> 'skipped-data' THEN r.skip
    WHEN h.hour IS NULL THEN CASE WHEN r.skip IS NULL THEN 'outside-window' ELSE 'no-data' END
    WHEN h.stray THEN CASE WHEN r.skip IS NULL THEN 'stray-time' ELSE 'no-data' END
    ELSE r.skip END`;
  return [
    { name: "logged_hours", stored: true, sql: loggedHours },
    {
      name: "timed",
      sql: `SELECT ${recordColumns({ skip })} FROM respelled r LEFT JOIN logged_hours h ON h.hour = ${hourOf("r.start_ms")}`,
    },
  ];
}
