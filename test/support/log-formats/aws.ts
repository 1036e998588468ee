import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { openDatabase } from "../../../src/base/database";
import { sqlText } from "../../../src/base/sql";
import type { Connection } from "../../../src/demo/cloud";
import { AWS_WINDOW_SECONDS, awsLog } from "../../../src/demo/formats/aws-log";
import { oneWayRecords } from "../../../src/demo/formats/records";
import { scratch } from "../scratch";

export function awsText(traffic: Connection[], withFlags = true) {
  const records = traffic.flatMap((connection) => oneWayRecords(connection, AWS_WINDOW_SECONDS));
  return awsLog(records, withFlags);
}

/** Default-layout lines as CloudWatch holds them: no header, and a time of their own. */
function events(traffic: Connection[]) {
  const [, ...lines] = awsText(traffic, false).trimEnd().split("\n");
  return lines.map((message, id) => ({ id: String(id), timestamp: Number(message.split(" ")[10]) * 1000, message }));
}

export function awsHeaderless(traffic: Connection[]) {
  return awsText(traffic, false).replace(/^.*\n/, "");
}

/** A custom layout with its fields in alphabetical order. */
export function awsAlphabetical(traffic: Connection[]) {
  const rows = awsText(traffic)
    .trimEnd()
    .split("\n")
    .map((line) => line.split(" "));
  const order = rows[0].toSorted().map((field) => rows[0].indexOf(field));
  return rows.map((row) => `${order.map((column) => row[column]).join(" ")}\n`).join("");
}

/** What Firehose leaves in S3: gzipped JSON objects with nothing between them. */
export function cloudWatchSubscription(traffic: Connection[]) {
  const all = events(traffic);
  const batches = Array.from({ length: Math.ceil(all.length / 500) }, (_, index) => ({
    messageType: "DATA_MESSAGE",
    owner: traffic[0].vm.organization.id,
    logGroup: "flow-logs",
    logStream: "all",
    subscriptionFilters: ["everything"],
    logEvents: all.slice(index * 500, (index + 1) * 500),
  }));
  return gzipSync(batches.map((batch) => JSON.stringify(batch)).join(""), { level: 1 });
}

export function cloudWatchExport(traffic: Connection[]) {
  return events(traffic)
    .map(({ timestamp, message }) => `${new Date(timestamp).toISOString()} ${message}\n`)
    .join("");
}

export function cloudWatchCsv(traffic: Connection[]) {
  const lines = events(traffic).map(({ timestamp, message }) => `${timestamp},${message}\n`);
  return `timestamp,message\n${lines.join("")}`;
}

export async function awsParquet(traffic: Connection[]) {
  const folder = scratch();
  const [text, parquet] = [join(folder, "log"), join(folder, "parquet")];
  writeFileSync(
    text,
    awsText(traffic).replace(/^.*/, (header) => header.replaceAll("-", "_")),
  );
  const database = await openDatabase();
  const source = `read_csv(${sqlText(text)}, delim = ' ', types = {account_id: 'VARCHAR'})`;
  await database.run(`COPY (FROM ${source}) TO ${sqlText(parquet)} (FORMAT parquet, COMPRESSION gzip)`);
  database.close();
  return readFileSync(parquet);
}
