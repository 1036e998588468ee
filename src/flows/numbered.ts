import { MILLISECONDS_PER_HOUR } from "../base/time";
import type { Dialect } from "./dialect";
import { FLOW_COLUMNS, type FlowColumn } from "./record";

/** Past this a record's end is taken as not stated. */
const MAX_DURATION_MS = 10 ** 11;

/** A link is who logged a record, and between which addresses. Logs repeat few links many times. */
export const LINK = [
  "organization",
  "vm",
  "interface",
  "network",
  "src",
  "dst",
  "inner_src",
  "inner_dst",
  "src_is_local",
];

/** The text that a fingerprint begins with. */
export const ENDS = ["coalesce(interface, vm, '')", "src", "dst"];

/** What the running totals of one connection have in common. */
const SERIES = [...ENDS, "src_port", "dst_port", "protocol", "start_ms"];

/** What every copy of a record has in common, in whatever layout or container it comes. */
const IDENTITY = [...SERIES, "end_ms", "packets", "reply_packets", "bytes", "coalesce(rejected, false)"];

export const IS_IPV6 = "contains(src, ':')";

const REPLACED = [...LINK, "skip", "example", "start_ms", "end_ms", "running_total", "rejected"];

/** The columns that a numbered record has as they were. */
export const KEPT_COLUMNS = (Object.keys(FLOW_COLUMNS) as FlowColumn[]).filter((name) => !REPLACED.includes(name));

export const hourOf = (milliseconds: string): string =>
  `CAST(floor(CAST(${milliseconds} AS DOUBLE) / ${MILLISECONDS_PER_HOUR}) AS INTEGER)`;

const DURATION_SECONDS = `CAST(floor(CAST(
  greatest(0, CASE WHEN end_ms BETWEEN start_ms AND start_ms + ${MAX_DURATION_MS} THEN end_ms - start_ms END) AS DOUBLE) / 1000) AS INTEGER)`;

/** The sound records of a relation, numbered: with hashes in place of their text, and their times by the hour. */
export function selectNumbered(records: string, dialect: Dialect): string {
  return `
    SELECT ${dialect.hash(LINK)} AS link, ${dialect.hash(IDENTITY)} AS fingerprint,
      CASE WHEN running_total THEN ${dialect.hash(SERIES)} END AS series, ${IS_IPV6} AS is_ipv6,
      ${hourOf("start_ms")} AS hour,
      CAST(floor(CAST(start_ms % ${MILLISECONDS_PER_HOUR} AS DOUBLE) / 1000) AS INTEGER) AS second,
      ${DURATION_SECONDS} AS duration_seconds, coalesce(rejected, false) AS rejected, ${KEPT_COLUMNS.join(", ")}
    FROM ${records} WHERE skip IS NULL`;
}
