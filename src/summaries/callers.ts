import { sqlText } from "../base/sql";
import { type Port, PROTOCOL_NUMBERS } from "../net/port";
import type { Endpoint, Selection } from "./types";

/** A one-way UDP service such as syslog never answers, so a steady accepted sender is the only sign of it. */
const STEADY_UDP = { hours: 3, packets: 50 };

export const ENDPOINT_KEY = "organization, vm, port, protocol";
export const CALLER_KEY = `${ENDPOINT_KEY}, remote`;

const among = (column: string, values: readonly string[] | undefined): string =>
  values === undefined ? "true" : values.length === 0 ? "false" : `${column} IN (${[...new Set(values)].join(", ")})`;

/** The inbound TCP and UDP rows of the view `windowed` at the selection's VMs and ports. */
export function selectedRowsSql({ vms, ports }: Selection): string {
  const services = ports?.map((port) => String(PROTOCOL_NUMBERS[port.protocol] * 65536 + port.number));
  return `
    SELECT * FROM windowed
    WHERE inbound AND protocol IN (6, 17) AND port > 0
      AND ${among(
        "lower(vm)",
        vms?.map((vm) => sqlText(vm.toLowerCase())),
      )}
      AND ${among("protocol * 65536 + port", services)}`;
}

/** A row for each remote at each called port; `serves` says whether that port is an endpoint. */
export function attemptsSql(selection: Selection): string {
  return `
    SELECT *, bool_or(
      served OR (protocol = 17 AND activeHours >= ${STEADY_UDP.hours} AND packetsSent - packetsRejected >= ${STEADY_UDP.packets})
    ) OVER (PARTITION BY ${ENDPOINT_KEY}) AS serves
    FROM (
      SELECT ${CALLER_KEY},
        sum(sent + received)::DOUBLE AS packets, sum(sent)::DOUBLE AS packetsSent,
        sum(received)::DOUBLE AS packetsReceived, sum(rejected)::DOUBLE AS packetsRejected,
        sum(connections)::DOUBLE AS connections, bool_or(served) AS served,
        sum(hours)::INTEGER AS activeHours, count(*)::INTEGER AS activeDays,
        min(firstHour) AS firstHour, max(lastHour) AS lastHour
      FROM (${dailySql(selection)})
      GROUP BY ALL
    )`;
}

/** A row for each remote at each called port on each UTC day. */
export function dailySql(selection: Selection): string {
  return `
    SELECT ${CALLER_KEY}, hour // 24 AS day,
      sum(packets_sent) AS sent, sum(packets_received) AS received, sum(packets_rejected) AS rejected,
      sum(len(remote_ports)) AS connections, coalesce(bool_or(served), false) AS served,
      bit_count(bit_or(1 << (hour % 24))) AS hours, min(hour) AS firstHour, max(hour) AS lastHour
    FROM (${selectedRowsSql(selection)})
    GROUP BY ALL`;
}

/** The selection's callers, unsorted, with the columns of `Caller`. */
export function callersSql(selection: Selection): string {
  return `
    SELECT * EXCLUDE (serves) FROM (${attemptsSql(selection)})
    WHERE ${selection.includeSilentPorts ? "true" : "serves"} AND ${among("remote", selection.remotes?.map(sqlText))}
      AND ${among("regexp_replace(remote, '[.][0-9]+$', '')", selection.networks?.map(sqlText))}`;
}

/** An endpoint's columns as SQL gives them. */
export type Row<T extends Endpoint> = Omit<T, "port"> & { port: number; protocol: number };

/** Makes `port` and `protocol` one value. Rows of one endpoint share their strings, which halves a long list's memory. */
export function withPorts<T extends Endpoint>(rows: readonly Row<T>[]): T[] {
  let shared: Endpoint | undefined;
  return rows.map(({ protocol, port: number, ...row }) => {
    const port: Port = { protocol: protocol === PROTOCOL_NUMBERS.tcp ? "tcp" : "udp", number };
    const { organization, vm } = row as unknown as Endpoint;
    const same = shared?.vm === vm && shared.organization === organization && shared.port.number === number;
    if (!same || shared?.port.protocol !== port.protocol) shared = { organization, vm, port };
    return Object.assign(row, shared) as unknown as T;
  });
}
