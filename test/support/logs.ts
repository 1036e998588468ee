import { join } from "node:path";
import { openDatabase } from "../../src/base/database";
import { inspect } from "../../src/flows/inspect";
import { attachSummaries } from "../../src/summaries/store/attach";
import { summarize } from "../../src/summaries/summarize";
import { scratch } from "./scratch";

/** 2025-03-03T00:00Z, in seconds and in hours. */
export const START = 1740960000;
export const HOUR = START / 3600;

export const DEFAULT_HEADER =
  "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start end action log-status";

const DEFAULTS = {
  version: 2,
  "account-id": "111122223333",
  "interface-id": "eni-1",
  protocol: 6,
  packets: 10,
  action: "ACCEPT",
  "log-status": "OK",
};

/** An AWS record from "10.0.0.1:22 > 192.0.2.1:40000", with any fields changed. `at` is in seconds after START. */
export function flow(ends: string, { at = 0, ...fields }: Record<string, string | number> = {}) {
  const [, srcaddr, srcport, dstaddr, dstport] = /^(.+):(\d+) > (.+):(\d+)$/.exec(ends);
  const start = START + Number(at);
  const bytes = Number(fields.packets ?? DEFAULTS.packets) * 300;
  return { ...DEFAULTS, srcaddr, srcport, dstaddr, dstport, bytes, start, end: start + 30, ...fields };
}

/** Both directions of a connection, the client first. */
export function connection(ends: string, fields = {}, replyFields = {}) {
  return [flow(ends, fields), flow(ends.split(" > ").reverse().join(" > "), { ...fields, ...replyFields })];
}

export function awsLines(records: object[], header = DEFAULT_HEADER) {
  return records.map((record) =>
    header
      .split(" ")
      .map((field) => record[field] ?? "-")
      .join(" "),
  );
}

export function awsLog(records: object[], header = DEFAULT_HEADER) {
  return `${[header, ...awsLines(records, header)].join("\n")}\n`;
}

/** A record of a VNet flow log. Each tuple starts with its seconds after START. */
export function vnetRecord(
  tuples: string[],
  { mac = "000D3A000001", rule = "UserRule_ssh", subscription = "AAAA-1" } = {},
) {
  const flowTuples = tuples.map((tuple) => tuple.replace(/^\d+/, (at) => String((START + Number(at)) * 1000 + 250)));
  return {
    macAddress: mac,
    category: "FlowLogFlowEvent",
    targetResourceID: `/subscriptions/${subscription}/resourceGroups/prod/providers/Microsoft.Network/virtualNetworks/main`,
    flowRecords: { flows: [{ aclID: "acl", flowGroups: [{ rule, flowTuples }] }] },
  };
}

export function nsgRecord(tuples: string[], { mac = "000D3A000001" } = {}) {
  const flowTuples = tuples.map((tuple) => tuple.replace(/^\d+/, (at) => String(START + Number(at))));
  return {
    category: "NetworkSecurityGroupFlowEvent",
    resourceId: "/SUBSCRIPTIONS/AAAA-1/RESOURCEGROUPS/PROD/PROVIDERS/MICROSOFT.NETWORK/NETWORKSECURITYGROUPS/MAIN",
    properties: { flows: [{ rule: "UserRule_ssh", flows: [{ mac, flowTuples }] }] },
  };
}

export const blob = (...records: object[]) => JSON.stringify({ records });

/** Runs a query on the view `traffic` of a folder of summaries. */
export async function querySummaries(folder: string, sql: string) {
  const db = await openDatabase();
  try {
    await attachSummaries(db, folder);
    return await db.all<Record<string, unknown>>(sql);
  } finally {
    db.close();
  }
}

/** The stored rows added up over the hours, with `key` as "vm port < remote", or ">" for a call that the VM made. */
export function trafficOf(folder: string) {
  return querySummaries(
    folder,
    `SELECT concat_ws(' ', vm, port, if(inbound, '<', '>'), remote) AS key, organization, vm, interface, local, protocol,
      sum(packets_sent) AS sent, sum(packets_received) AS received, sum(packets_rejected) AS rejected,
      bool_or(served) AS served, bool_or(has_counts) AS counts, list_sort(list_distinct(flatten(list(remote_ports)))) AS ports
    FROM traffic GROUP BY ALL ORDER BY ALL`,
  );
}

/** Summarizes files into a new folder. Those whose names start with "inventory" are given as that. */
export async function summarizeFiles(files: Record<string, string | Uint8Array>, options = {}) {
  const logs = scratch(files);
  const out = join(scratch(), "summaries");
  const inventory = Object.keys(files)
    .filter((name) => name.startsWith("inventory"))
    .map((name) => join(logs, name));
  const report = await summarize({ paths: [logs], out, inventory, ...options });
  const rows = await trafficOf(out);
  return { logs, out, report, rows, keysOf: (vm: string) => rows.filter((row) => row.vm === vm).map((row) => row.key) };
}

/** What `inspect` says of each file, by name. */
export async function inspectFiles(files: Record<string, string | Uint8Array>, options = {}) {
  const folder = scratch(files);
  const inspection = await inspect([folder], options);
  return Object.fromEntries(inspection.files.map((file) => [file.path.slice(folder.length + 1), file]));
}

export const reasonsOf = ({ reasons }) => Object.fromEntries(reasons.map(({ reason, count }) => [reason, count]));
