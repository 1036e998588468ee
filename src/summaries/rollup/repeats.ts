import type { Dialect } from "../../flows/dialect";
import type { Window } from "../schema";
import { hourOf, recordColumns, type Step } from "./step";

/** What every copy of a record has in common, in whatever layout or container it comes. */
const IDENTITY = [
  "coalesce(interface, vm, '')",
  "src",
  "dst",
  "src_port",
  "dst_port",
  "protocol",
  "start_ms",
  "end_ms",
  "packets",
  "reply_packets",
  "bytes",
  "coalesce(rejected, false)",
];

/**
 * `fresh`: the records of `slice` that are not counted yet. Sampled or coarsely timed logs can hold equal records
 * that are both real, so a record counts as often as it stands in any one file, less the times it is in `seen`.
 */
export function repeatSteps({ fromHour, toHour }: Window, dialect: Dialect): Step[] {
  const contested = `
    SELECT fingerprint, sum(earlier) AS earlier FROM (
      SELECT fingerprint, 0 AS earlier FROM fingerprints
      UNION ALL SELECT fingerprint, 1 FROM seen WHERE hour >= ${fromHour} AND hour < ${toHour}
    ) every GROUP BY fingerprint HAVING count(*) > 1 AND count(*) > sum(earlier)`;
  // Of several copies, the one that says the most is kept.
  const richestFirst = "flags IS NULL, src_is_local IS NULL, vm IS NULL, file, flags, inner_src, inner_dst";
  const copies = `
    SELECT ${recordColumns({ example: "concat_ws(' ', CAST(start_ms AS STRING), src, '>', dst)" })}, fingerprint,
      turn > earlier AND row_number() OVER (PARTITION BY fingerprint, turn ORDER BY ${richestFirst}) = 1 AS kept
    FROM (
      SELECT p.*, c.earlier, CASE WHEN never_equal THEN 1
        ELSE row_number() OVER (PARTITION BY p.fingerprint, file ORDER BY ${richestFirst}) END AS turn
      FROM printed p JOIN contested c ON c.fingerprint = p.fingerprint
    ) r`;
  const uncontested = "r ANTI JOIN contested c ON c.fingerprint = r.fingerprint";
  return [
    { name: "printed", sql: `SELECT *, ${dialect.hash(IDENTITY)} AS fingerprint FROM slice` },
    { name: "fingerprints", stored: true, sql: `SELECT ${hourOf("start_ms")} AS hour, fingerprint FROM printed` },
    { name: "contested", stored: true, sql: contested },
    { name: "copies", stored: true, sql: copies },
    {
      name: "fresh",
      sql: `SELECT ${recordColumns()} FROM printed ${uncontested} UNION ALL SELECT ${recordColumns()} FROM copies r WHERE kept`,
    },
    {
      name: "fresh_fingerprints",
      sql: `SELECT hour, r.fingerprint FROM fingerprints ${uncontested}
        UNION ALL SELECT ${hourOf("start_ms")}, fingerprint FROM copies WHERE kept`,
    },
  ];
}
