import { UNKNOWN_PACKETS } from "./days/rows";

const IS_ACCEPTED_TCP = "protocol = 6 AND packets_sent > packets_rejected";

const COUNTS = {
  total: "true",
  flagged: "has_flags",
  counted: "has_counts",
  accepted: IS_ACCEPTED_TCP,
  joined: `${IS_ACCEPTED_TCP} AND ${UNKNOWN_PACKETS} = 0`,
  old: "packets_unjoined IS NULL",
};

/** The `TrafficProfile` of a query's day rows: of them all, or of each group that agrees on the columns `key`. */
export function selectProfile(rows: string, key?: string): string {
  const [columns, partition] = key ? [`${key},`, `PARTITION BY ${key}`] : ["", ""];
  const share = (part: string, whole = "total") => `sum(${part}) / nullif(sum(${whole}), 0)`;
  const counts = Object.entries(COUNTS).map(([name, when]) => `sum(if(${when}, hourly_rows, 0)) AS ${name}`);
  return `
    SELECT ${columns} coalesce(${share("flagged")}, 0) AS flagShare, coalesce(${share("counted")}, 0) AS countShare,
      coalesce(min(sampling_rate) FILTER (reaches_half), 1) AS samplingRate,
      coalesce(${share("joined", "accepted")}, 1) AS connectionShare, coalesce(${share("old")}, 0) AS version1Share
    FROM (
      SELECT *, 2 * sum(total) OVER (${partition} ORDER BY sampling_rate) >= sum(total) OVER (${partition}) AS reaches_half
      FROM (SELECT ${columns} sampling_rate, ${counts} FROM (${rows}) GROUP BY ALL)
    ) GROUP BY ALL`;
}
