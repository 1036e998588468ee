import { MILLISECONDS_PER_HOUR } from "../../base/time";
import type { Dialect } from "../../flows/dialect";
import { hourOf, LINK, selectNumbered } from "../../flows/numbered";
import { EARLIEST_MS, LATEST_MS } from "../../flows/record";
import { firstExample } from "../../flows/tally";
import { SERVING_SIGNS } from "../tuning";
import type { Step } from "./step";
import {
  ACK,
  FIN,
  IPV4_RESET_BYTES,
  IPV6_RESET_BYTES,
  PADDED_RESET_BYTES,
  RST,
  SMALLEST_PACKET_BYTES,
  SYN,
} from "./tcp";

/** Past this a record's bytes are taken as not stated, which also keeps sums from overflowing. */
const MAX_BYTES = 10 ** 15;

/** Whether one direction of a record holds more than resets. */
function isAnswer(packets: string, bytes: string, flags: string): string {
  const noReset = `coalesce(${flags} & ${RST}, 0) = 0`;
  return `CASE
    WHEN ${packets} = 0 THEN false
    WHEN (${flags} & ${SYN | FIN}) <> 0 OR protocol <> 6 THEN true
    WHEN (${flags} & ${RST}) = 0 AND (ack_means_server OR ${flags} <> 0) THEN true
    WHEN ${packets} IS NULL THEN ${noReset}
    WHEN ${bytes} >= ${SMALLEST_PACKET_BYTES} * ${packets} 
      THEN ${bytes} > ${packets} * CASE WHEN is_ipv6 THEN ${IPV6_RESET_BYTES} ELSE ${IPV4_RESET_BYTES} END
        AND ${bytes} <> ${packets} * ${PADDED_RESET_BYTES}
    ELSE ${packets} > 1 AND ${noReset} END`;
}

/** Null for fewer bytes than headers take, which some exporters write for "not counted". */
const statedBytes = (packets: string, bytes: string) =>
  `CASE WHEN ${packets} = 0 THEN 0 WHEN ${bytes} BETWEEN ${SMALLEST_PACKET_BYTES} * ${packets} AND ${MAX_BYTES} THEN ${bytes} END`;

const SRC_IS_CLIENT = `CASE
  WHEN src_is_client IS NOT NULL THEN src_is_client
  WHEN protocol <> 6 THEN NULL
  WHEN (flags & ${SYN | ACK}) = ${SYN} THEN true
  WHEN (flags & ${SYN}) <> 0 AND ack_means_server THEN false
  WHEN (reply_flags & ${SYN | ACK}) = ${SYN} THEN false END`;

/** The `flows` of a query for numbered records. */
export function selectFlows(numbered: string): string {
  return `
    SELECT file, hour, link, fingerprint, series,
      src_port, dst_port, CAST(protocol AS SMALLINT) AS protocol, packets, reply_packets,
      ${statedBytes("packets", "bytes")} AS bytes, ${statedBytes("reply_packets", "reply_bytes")} AS reply_bytes,
      CAST(second AS SMALLINT) AS second, duration_seconds, opens, closes,
      CAST(flags & ${FIN | SYN | RST} AS TINYINT) AS flags, CAST(reply_flags & ${FIN | SYN | RST} AS TINYINT) AS reply_flags,
      ${SRC_IS_CLIENT} AS src_is_client, established, coalesce(two_way, false) AS two_way,
      packets IS NULL AND reply_packets IS NULL AS uncounted, rejected, never_equal, scaled,
      greatest(sampling_rate, 1) AS sampling_rate,
      ${isAnswer("packets", "bytes", "flags")} AS answers,
      CASE WHEN reply_packets IS NULL THEN false ELSE ${isAnswer("reply_packets", "reply_bytes", "reply_flags")} END
        AS reply_answers,
      coalesce(protocol = 6 AND bytes > packets * ${SERVING_SIGNS.payloadPacketBytes}, false) AS carries_payload
    FROM (${numbered}) numbered`;
}

/**
 * Splits `staged` into the text of its links, the numbers of its `flows`, and counts of what its reader `passed` over.
 * All later work on text is then done once for each link, and all work on each record is on integers.
 */
export function splitSteps(dialect: Dialect): Step[] {
  const links = `
    SELECT ${dialect.hash(LINK)} AS link, ${LINK.join(", ")}, count(*) AS total,
      min(src_port) AS least_src_port, min(dst_port) AS least_dst_port,
      ${hourOf("min(start_ms)")} AS first_hour, ${hourOf("max(start_ms)")} AS last_hour
    FROM staged WHERE skip IS NULL GROUP BY ${LINK.join(", ")}`;
  const ifDated = (value: string) =>
    `CASE WHEN start_ms >= ${EARLIEST_MS} AND start_ms < ${LATEST_MS} THEN ${value} END`;
  const lastMoment = `greatest(start_ms, least(end_ms, start_ms + ${MILLISECONDS_PER_HOUR}) - 1)`;
  const passed = `
    SELECT file, skip, ${ifDated(hourOf("start_ms"))} AS hour,
      CASE WHEN skip = 'skipped-data' THEN interface END AS interface, max(${ifDated(hourOf(lastMoment))}) AS last_hour,
      count(*) AS total, sum(CAST(coalesce(packets, 0) AS DOUBLE) + coalesce(reply_packets, 0)) AS packets,
      ${firstExample("start_ms", "example")} AS example
    FROM staged WHERE skip IS NOT NULL GROUP BY 1, 2, 3, 4`;
  return [
    { name: "written_links", stored: true, sql: links },
    { name: "flows", stored: true, sql: selectFlows(selectNumbered("staged", dialect)) },
    { name: "passed", stored: true, sql: passed },
  ];
}
