import { hasPorts } from "../../flows/record";
import { agree, type Step } from "./step";

/** Common services above 1023 that are below every system's range of client ports. */
const SERVICE_PORTS = [
  1194, 1433, 1521, 1723, 1812, 1883, 2049, 2181, 2222, 2375, 2376, 2379, 3000, 3128, 3306, 3389, 4500, 5060, 5432,
  5439, 5601, 5671, 5672, 5900, 5985, 5986, 6379, 6443, 8000, 8080, 8443, 8883, 8888, 9000, 9090, 9092, 9100, 9200,
  9300, 10250, 11211, 27017,
];
const FIRST_UNPRIVILEGED_PORT = 1024;
const FIRST_EPHEMERAL_PORT = 32768;
const NTP_PORT = 123;
/** Evidence is added up in bits: each doubling of the ports that a port has talked with is one. */
const WEIGHTS = { proven: 8, privileged: 6, wellKnown: 5, openedByRule: 4, registered: 1 };
/** A port that talked with this many others is remembered as a service. */
const LASTING_FAN = 8;

const PLACE = ["logger", "local", "protocol"];
const isWellKnown = (port: string) => `${port} IN (${SERVICE_PORTS.join(", ")})`;

/** Settles most records at once: the log or its flags say, or a service's port meets an ordinary one. */
const PLAINLY_INBOUND = `CASE
  WHEN stated_inbound IS NOT NULL THEN stated_inbound
  WHEN NOT ${hasPorts("protocol")} THEN true
  WHEN remote_port >= ${FIRST_UNPRIVILEGED_PORT} AND NOT ${isWellKnown("remote_port")}
    AND (local_port < ${FIRST_UNPRIVILEGED_PORT} OR ${isWellKnown("local_port")}) THEN true END`;

const prior = (port: string) => `CASE
  WHEN ${port} < ${FIRST_UNPRIVILEGED_PORT} THEN ${WEIGHTS.privileged}
  WHEN ${isWellKnown(port)} THEN ${WEIGHTS.wellKnown}
  WHEN ${port} < ${FIRST_EPHEMERAL_PORT} THEN ${WEIGHTS.registered} ELSE 0 END`;

const withPlain = (sided: string) => `(SELECT *, ${PLAINLY_INBOUND} AS plain FROM ${sided} sided_records)`;

/**
 * `roles`: for each pair of ports that is not plain, whether ours is the server's. The evidence is what the VM itself
 * sent, since anyone can send it anything: a scanner cannot make a port look like a service, or itself like a server.
 */
export function roleSteps(): Step[] {
  const pairs = `
    SELECT ${PLACE}, plain,
      CASE WHEN plain IS NULL OR plain THEN local_port END AS local_port,
      CASE WHEN plain IS NULL OR NOT plain THEN remote_port END AS remote_port,
      bool_or(answers) AS answers, bool_or(delivers) AS delivers, bool_and(rejected) AS rejected,
      bool_or(ours OR received IS NOT NULL) AS shows_replies,
      bool_or(two_way AND received IS NOT NULL) AS counts_replies
    FROM ${withPlain("sided")} plain_records GROUP BY 1, 2, 3, 4, 5, 6`;
  const evidence = `
    SELECT ${PLACE}, is_local, port, bool_or(proven) AS proven, sum(fan) AS fan FROM (
      SELECT ${PLACE}, true AS is_local, local_port AS port, plain IS NOT NULL AS proven, 1 AS fan
      FROM port_pairs WHERE answers AND local_port IS NOT NULL
      UNION ALL SELECT ${PLACE}, false, remote_port, plain IS NOT NULL, 1
      FROM port_pairs WHERE answers AND remote_port IS NOT NULL
      UNION ALL SELECT ${PLACE}, is_local, port, proven, CASE WHEN proven THEN 1 ELSE ${LASTING_FAN} END FROM services
    ) signs GROUP BY ${PLACE}, is_local, port`;
  const weight = (side: string, port: string) =>
    `${prior(port)} + log2(1 + coalesce(${side}.fan, 0)) + CASE WHEN ${side}.proven THEN ${WEIGHTS.proven} ELSE 0 END`;
  // A tie goes to inbound: a caller that is missed gets locked out, while a false one only adds a line.
  const roles = `
    SELECT p.logger, p.local, p.protocol, p.local_port, p.remote_port, CASE
      WHEN NOT p.answers AND (p.rejected OR (theirs.port IS NULL AND NOT p.delivers)) THEN true
      WHEN p.local_port = ${NTP_PORT} AND p.remote_port = ${NTP_PORT} THEN o.port IS NOT NULL
      ELSE ${weight("mine", "p.local_port")} + CASE WHEN o.port IS NULL THEN 0 ELSE ${WEIGHTS.openedByRule} END
        >= ${weight("theirs", "p.remote_port")} - 1e-9
    END AS inbound
    FROM port_pairs p
    LEFT JOIN port_evidence mine ON ${agree("mine", "p", PLACE)} AND mine.is_local AND mine.port = p.local_port
    LEFT JOIN port_evidence theirs ON ${agree("theirs", "p", PLACE)} AND NOT theirs.is_local AND theirs.port = p.remote_port
    LEFT JOIN opened_ports o ON o.address = p.local AND o.protocol = p.protocol AND o.port = p.local_port
    WHERE p.plain IS NULL`;
  return [
    { name: "port_pairs", stored: true, sql: pairs },
    { name: "port_evidence", stored: true, sql: evidence },
    { name: "roles", stored: true, sql: roles },
    {
      name: "lasting_services",
      sql: `SELECT ${PLACE}, is_local, port, proven FROM port_evidence WHERE proven OR fan >= ${LASTING_FAN}`,
    },
  ];
}

/** Sided records with `inbound`. */
export function selectWithRoles(sided: string): string {
  return `
    SELECT r.*, coalesce(r.plain, d.inbound) AS inbound FROM ${withPlain(sided)} r
    LEFT JOIN roles d ON ${agree("d", "r", [...PLACE, "local_port", "remote_port"])}`;
}
