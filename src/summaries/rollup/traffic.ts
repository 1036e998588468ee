import type { Dialect } from "../../flows/dialect";
import { hasPorts } from "../../flows/record";
import { TRAFFIC_COLUMNS } from "../schema";
import { FIN, RST, SYN } from "./sides";
import { agree, hourOf, type Step } from "./step";

/** For logs that name no account, when the inventory does not either. */
const DEFAULT_ORGANIZATION = "default";

const FLAG_COUNTS = Object.entries({ syn: SYN, rst: RST, fin: FIN }).flatMap(([flag, bit]) =>
  ["sent", "received"].map((way) => ({ name: `${flag}_${way}`, isSet: `(flags_${way} & ${bit}) <> 0` })),
);

/** Where a log names only the VPC, an address that two VPCs use cannot name a VM by itself. */
export const SHARED_ADDRESSES: Step = {
  name: "shared_addresses",
  stored: true,
  sql: `
    SELECT network, local FROM (
      SELECT *, count(*) OVER (PARTITION BY local) AS networks
      FROM (SELECT DISTINCT network, local FROM sided WHERE network IS NOT NULL AND interface IS NULL AND vm IS NULL) used
    ) counted WHERE networks > 1`,
};

/** `hourly`: the fresh records added up. `named`: its rows as they are stored. */
export function trafficSteps(dialect: Dialect): Step[] {
  const sum = (value: string, when: string) => `CAST(sum(CASE WHEN ${when} THEN ${value} ELSE 0 END) AS BIGINT)`;
  const scale = (packets: string) => `${packets} * CASE WHEN scaled THEN 1 ELSE sampling_rate END`;
  const isUncounted = "sent IS NULL AND received IS NULL";
  const hourly = `
    SELECT ${hourOf("start_ms")} AS hour, organization, vm, interface, network, local, remote, protocol, inbound,
      CASE WHEN inbound THEN local_port ELSE remote_port END AS port,
      CASE WHEN forwarded OR g.gateway IS NOT NULL THEN 'forwarded' END AS skip,
      ${sum("1", "NOT is_twin")} AS records,
      ${dialect.distinctList(`CASE WHEN inbound AND ${hasPorts("protocol")} THEN remote_port END`)} AS remote_ports,
      ${sum(scale("sent"), "sent > 0")} AS counted_sent,
      ${sum(scale("received"), "received > 0")} AS counted_received,
      ${sum(scale("coalesce(sent, 1)"), "rejected AND NOT ours")} AS packets_rejected,
      ${sum("sampling_rate", `${isUncounted} AND NOT ours AND rejected`)} AS uncounted_rejected,
      ${sum("sampling_rate", `${isUncounted} AND NOT ours AND NOT rejected`)} AS uncounted_sent,
      ${sum("sampling_rate", `${isUncounted} AND ours`)} AS uncounted_received,
      ${FLAG_COUNTS.map(({ name, isSet }) => `${sum("sampling_rate", isSet)} AS ${name}`).join(", ")},
      bool_or(coalesce(established, answers AND (ours OR NOT rejected))) AS answered,
      bool_or(established IS NULL AND two_way AND ${isUncounted} AND NOT rejected) AS admitted,
      bool_or(established IS NULL AND delivers AND NOT two_way) AS delivered,
      bool_or(flags_sent IS NOT NULL OR flags_received IS NOT NULL) AS has_flags,
      bool_or(NOT (${isUncounted})) AS has_counts,
      max(sampling_rate) AS sampling_rate
    FROM fresh_roles r LEFT JOIN gateways g ON g.gateway = r.interface
    GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11`;
  return [
    { name: "hourly", stored: true, sql: hourly },
    { name: "named", sql: selectNamed(dialect) },
  ];
}

function selectNamed(dialect: Dialect): string {
  // A spreadsheet drops the leading zeros of an AWS account id.
  const account = `CASE WHEN ${dialect.matches("h.organization", "^[0-9]{9,11}$")}
    THEN lpad(h.organization, 12, '0') ELSE h.organization END`;
  // A flow that is logged when it opens is counted when it goes on or ends; alone, it stands for one packet.
  const packets = (way: string) => `counted_${way} + CASE WHEN counted_${way} = 0 THEN uncounted_${way} ELSE 0 END`;
  const columns: Partial<Record<keyof typeof TRAFFIC_COLUMNS, string>> = {
    organization: `coalesce(m.organization, h.account, i.organization, a.organization, '${DEFAULT_ORGANIZATION}')`,
    vm: "coalesce(h.vm, i.vm, a.vm, h.interface, t.network || '/' || h.local, h.local)",
    interface: "coalesce(i.interface, a.interface, h.interface)",
    packets_sent: `${packets("sent")} + uncounted_rejected`,
    packets_received: packets("received"),
    // Where a log cannot show replies, traffic that was let in is the best sign there is.
    served: `h.inbound AND ${hasPorts("h.protocol")}
      AND (answered OR (admitted AND c.local IS NULL) OR (delivered AND s.local IS NULL))`,
  };
  const select = (Object.keys(TRAFFIC_COLUMNS) as (keyof typeof TRAFFIC_COLUMNS)[]).map(
    (column) => `${columns[column] ?? `h.${column}`} AS ${column}`,
  );
  return `
    SELECT ${select.join(", ")}
    FROM (SELECT *, ${account} AS account, coalesce(interface, vm, '') AS logger FROM hourly h WHERE skip IS NULL) h
    LEFT JOIN organizations m ON m.account = h.account
    LEFT JOIN interface_owners i ON i.logger = h.interface
    LEFT JOIN address_owners a ON a.address = h.local AND a.scope = CASE
      WHEN h.interface IS NULL THEN coalesce(h.network, h.account, '')
      WHEN i.logger IS NULL THEN 'no MAC in ' || h.account END
    LEFT JOIN shared_addresses t ON ${agree("t", "h", ["network", "local"])}
    LEFT JOIN (SELECT DISTINCT logger, local, protocol, local_port AS port FROM port_pairs WHERE counts_replies) c
      ON ${agree("c", "h", ["logger", "local", "protocol", "port"])}
    LEFT JOIN (SELECT DISTINCT logger, local FROM port_pairs WHERE shows_replies) s
      ON ${agree("s", "h", ["logger", "local"])}`;
}
