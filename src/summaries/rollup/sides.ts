import type { Dialect } from "../../flows/dialect";
import { agree, recordColumns, type Step } from "./step";

const PRIVATE =
  "^(10[.]|192[.]168[.]|172[.](1[6-9]|2[0-9]|3[01])[.]|100[.](6[4-9]|[7-9][0-9]|1[01][0-9]|12[0-7])[.]|f[cd]..:)";
/** A TCP reset, padded to the shortest Ethernet frame. Any answer averages more. */
const RESET_BYTES = "CASE WHEN contains(src, ':') THEN 60 ELSE 46 END";
/** A client gives up on a closed port before this many tries. */
const MORE_THAN_RETRIES = 5;
/** Above any packet of a handshake. */
const PAYLOAD_BYTES = 100;

export const [FIN, SYN, RST, ACK] = [1, 2, 4, 16];

/** A router's records have no logger: they tell of any number of hosts. */
const LOGGER = "coalesce(interface, vm, '')";

/** The records whose own side is settled by `own_addresses`. */
export const IS_UNPLACED = "src_is_local IS NULL AND interface IS NULL AND vm IS NULL";

/**
 * `judged`: the records with their final `skip`. `usable`: those to summarize. `sides`: for each logger and pair of
 * addresses whose log does not say, which one is ours; a router's pair has two rows if both are.
 */
export function sideSteps(dialect: Dialect): Step[] {
  const isForeign = `${IS_UNPLACED} AND s.address IS NULL AND d.address IS NULL`;
  const standing = (side: string) => `
    JOIN standings at_${side} ON at_${side}.logger = l.logger AND at_${side}.address = l.${side}`;
  // An interface's own address is in all of its records. Failing that it is the private one, then the busier one.
  const sides = `
    WITH links AS (
      SELECT ${LOGGER} AS logger, src, dst, count(*) AS total, min(src_port) < min(dst_port) AS src_serves
      FROM usable WHERE src_is_local IS NULL GROUP BY 1, 2, 3
    ), ends AS (
      SELECT logger, src AS address, total FROM links WHERE logger <> ''
      UNION ALL SELECT logger, dst, total FROM links WHERE logger <> ''
    ), uses AS (
      SELECT logger, address, sum(total) AS total FROM ends GROUP BY logger, address
    ), standings AS (
      SELECT u.logger, u.address,
        CASE WHEN o.address IS NOT NULL THEN 4e15 ELSE 0 END
        + CASE WHEN total * 2 >= sum(total) OVER (PARTITION BY u.logger, contains(u.address, ':')) THEN 2e15 ELSE 0 END
        + CASE WHEN ${dialect.matches("u.address", PRIVATE)} THEN 1e15 ELSE 0 END
        + total - CASE WHEN count(*) OVER (PARTITION BY u.address) > 1 THEN 0.5 ELSE 0 END AS standing
      FROM uses u LEFT JOIN logger_addresses o ON ${agree("o", "u", ["logger", "address"])}
    )
    SELECT l.logger, l.src, l.dst, false AS is_twin,
      CASE WHEN at_src.standing = at_dst.standing THEN src_serves ELSE at_src.standing > at_dst.standing END AS src_is_local
    FROM links l ${standing("src")} ${standing("dst")} WHERE l.logger <> ''
    UNION ALL
    SELECT logger, src, dst, false, false FROM links l JOIN own_addresses o ON o.address = l.dst WHERE logger = ''
    UNION ALL
    SELECT logger, src, dst, twin.address IS NOT NULL, true
    FROM links l JOIN own_addresses o ON o.address = l.src LEFT JOIN own_addresses twin ON twin.address = l.dst
    WHERE logger = ''`;
  return [
    {
      name: "judged",
      sql: `
        SELECT ${recordColumns({ skip: `coalesce(r.skip, CASE WHEN ${isForeign} THEN 'foreign' END)` })} FROM timed r
        LEFT JOIN own_addresses s ON s.address = r.src LEFT JOIN own_addresses d ON d.address = r.dst`,
    },
    { name: "usable", sql: "SELECT * FROM judged WHERE skip IS NULL" },
    { name: "sides", stored: true, sql: sides },
  ];
}

/** Whether one direction of a record holds more than resets. */
function isAnswer(packets: string, bytes: string, flags: string): string {
  return `CASE
    WHEN ${packets} = 0 THEN false
    WHEN protocol <> 6 OR (${flags} & ${SYN | FIN}) <> 0 THEN true
    WHEN (${flags} & ${RST}) = 0 AND (ack_means_server OR ${flags} <> 0) THEN true
    WHEN ${packets} IS NULL THEN coalesce(${flags} & ${RST}, 0) = 0
    WHEN ${packets} >= ${MORE_THAN_RETRIES} AND ${flags} IS NULL THEN true
    WHEN ${bytes} >= 20 * ${packets} THEN ${bytes} > ${packets} * ${RESET_BYTES}
    ELSE ${packets} > 1 AND coalesce(${flags} & ${RST}, 0) = 0 END`;
}

/** `records` seen from our side: `local` and `remote`, with `sent` by the remote and `received` by it. */
export function selectSided(records: string, dialect: Dialect): string {
  const pick = (ifOurs: string, otherwise: string) => `CASE WHEN ours THEN ${ifOurs} ELSE ${otherwise} END`;
  const forward = isAnswer("packets", "bytes", "flags");
  const reply = `reply_packets IS NOT NULL AND ${isAnswer("reply_packets", "reply_bytes", "reply_flags")}`;
  const opens = (flags: string) => `(${flags} & ${SYN | ACK}) = ${SYN}`;
  const srcIsClient = `coalesce(src_is_client, CASE
    WHEN protocol <> 6 THEN NULL
    WHEN ${opens("flags")} THEN true
    WHEN ack_means_server AND (flags & ${SYN | ACK}) = ${SYN | ACK} THEN false
    WHEN ${opens("reply_flags")} THEN false END)`;
  const ownInner = pick("inner_src", "inner_dst");
  // A gateway shows other hosts' packets under its own address; a VM does so only for its secondary addresses.
  const isForwarded = `${ownInner} IS NOT NULL AND vm IS NULL AND ${dialect.matches(pick("src", "dst"), PRIVATE)}
    AND NOT ${dialect.matches(ownInner, PRIVATE)}`;
  return `
    SELECT start_ms, organization, vm, interface, network, ${LOGGER} AS logger, is_twin, protocol,
      ${pick("coalesce(inner_src, src)", "coalesce(inner_dst, dst)")} AS local,
      ${pick("coalesce(inner_dst, dst)", "coalesce(inner_src, src)")} AS remote,
      ${pick("src_port", "dst_port")} AS local_port, ${pick("dst_port", "src_port")} AS remote_port,
      ${pick("reply_packets", "packets")} AS sent, ${pick("packets", "reply_packets")} AS received,
      ${pick("reply_flags", "flags")} AS flags_sent, ${pick("flags", "reply_flags")} AS flags_received,
      ours, coalesce(two_way, false) AS two_way, coalesce(rejected, false) AS rejected, established,
      greatest(coalesce(sampling_rate, 1), 1) AS sampling_rate, coalesce(scaled, false) AS scaled,
      ${srcIsClient} <> ours AS stated_inbound,
      ${pick(forward, reply)} AS answers,
      NOT ours AND NOT coalesce(rejected, false)
        AND coalesce(protocol = 6 AND bytes > packets * ${PAYLOAD_BYTES}, false) AS delivers,
      ${isForwarded} AS forwarded
    FROM (
      SELECT r.*, coalesce(r.src_is_local, s.src_is_local) AS ours, coalesce(s.is_twin, false) AS is_twin
      FROM ${records} r LEFT JOIN sides s
        ON s.logger = CASE WHEN r.src_is_local IS NULL THEN ${LOGGER} END AND ${agree("s", "r", ["src", "dst"])}
    ) placed`;
}
