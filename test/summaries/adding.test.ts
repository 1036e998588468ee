import fc from "fast-check";
import { expect, test } from "vitest";
import { readParquet, sqlText } from "../../src/base/sql";
import { DUCKDB } from "../../src/flows/dialect";
import { FLOW_COLUMNS } from "../../src/flows/record";
import { addUpDays } from "../../src/summaries/days/rows";
import { Adders } from "../../src/summaries/rollup/adding/adders";
import { splitSteps, trafficSteps } from "../../src/summaries/rollup/definition";
import { INPUT_TABLES } from "../../src/summaries/rollup/inputs";
import { runSteps, withLocalDatabase } from "../../src/summaries/rollup/local-tables";
import { rollSlices } from "../../src/summaries/rollup/slices";
import { survey } from "../../src/summaries/rollup/survey";
import { requireManifest, storedPaths } from "../../src/summaries/store/manifest";
import { awsLines, DEFAULT_HEADER, flow, querySummaries, START, summarizeFiles } from "../support/logs";
import { scratch } from "../support/scratch";

const oneOf = (...values) => fc.constantFrom(...values);
const seldom = (usual, ...odd) => fc.oneof({ weight: 5, arbitrary: oneOf(usual) }, oneOf(...odd));
const PORTS = oneOf(0, 22, 22, 123, 3389, 5000, 40000, 40001, 65535);
/** Two hours of one day, and one of the next. */
const SECONDS = oneOf(0, 59, 3600, 3601, 86_400);

const packets = oneOf(null, 0, 1, 2, 30, 10 ** 12);
const bytes = oneOf(null, 0, 40, 46, 60, 92, 9000, 10 ** 14);
const flags = oneOf(null, null, 0, 1, 2, 4, 18, 19, 27);
const maybe = seldom(null, true, false);
const staged = fc.record({
  start_ms: SECONDS.map((second) => (START + second) * 1000),
  end_ms: oneOf(null, (START + 90_000) * 1000),
  src: oneOf("10.0.0.1", "192.0.2.1"),
  dst: oneOf("10.0.0.1", "10.0.0.2", "2001:db8::1"),
  src_port: PORTS,
  dst_port: PORTS,
  protocol: seldom(6, 17, 1),
  ...{ packets, reply_packets: packets, bytes, reply_bytes: bytes, flags, reply_flags: flags },
  ...{ two_way: maybe, ack_means_server: maybe, src_is_client: maybe, rejected: maybe, established: maybe },
  ...{ opens: maybe, closes: maybe, running_total: maybe, scaled: maybe },
  sampling_rate: seldom(null, 1, 100),
  interface: oneOf(null, "eni-1"),
  // Named as an unknown VM is, so that one pair has two loggers.
  vm: seldom(null, "10.0.0.1"),
});

const JOB = {
  reading: {},
  wanted: {},
  inputs: Object.fromEntries(Object.keys(INPUT_TABLES).map((name) => [name, []])),
  isOwn: ({ family }) => family === 4,
  seenFiles: () => [],
  serviceFiles: [],
  check() {},
};

async function rollUp(db, records) {
  const cellsOf = (record) =>
    Object.keys(FLOW_COLUMNS).map((name) => {
      const value = { file: 0, ...record }[name] ?? null;
      return typeof value === "string" ? sqlText(value) : String(value);
    });
  await db.run(`
    CREATE TABLE staged (${Object.entries(FLOW_COLUMNS).map((column) => column.join(" "))});
    INSERT INTO staged VALUES ${records.map((record) => `(${cellsOf(record)})`)}`);
  await runSteps(db, splitSteps(DUCKDB));
  const job = { ...JOB, draft: scratch() };
  const { hours } = await survey(db, job, [], { run: (steps) => runSteps(db, steps) });
  return (await rollSlices(db, job, hours, { narrow: async () => {} }, new Adders({ limit: 10_000, threads: 0 })))
    .parts;
}

const SORTED_SOURCES = "list_sort(remote_ports) AS remote_ports";
/** The lists of a day row may be in any order, as long as it is one. */
const SORTED_PARTS = `${SORTED_SOURCES}, list_sort(hours) AS hours, list_sort(list_zip(hours, hourly_packets)) AS hourly_packets`;
const asTexts = (rows) => `SELECT r::VARCHAR AS text FROM (${rows}) r ORDER BY text`;

test("one pass over sorted flows gives the traffic, day rows and TCP records that the SQL defines", async () => {
  const records = fc.array(staged, { minLength: 1500, maxLength: 1500 });
  const property = fc.asyncProperty(records, (records) =>
    withLocalDatabase({}, async (db) => {
      const [part] = await rollUp(db, records);
      await runSteps(db, trafficSteps(part, DUCKDB));
      for (const [defined, paths, sorted] of [
        ["FROM traffic", part.traffic, SORTED_SOURCES],
        [addUpDays("FROM traffic"), part.days, SORTED_PARTS],
        ["FROM tcp_records", part.records, "hour AS hour"],
      ]) {
        const columns = (await db.all(`DESCRIBE ${defined}`)).map(({ column_name }) => column_name);
        const read = (rows) => db.all(asTexts(`SELECT * REPLACE (${sorted}) FROM (SELECT ${columns} FROM (${rows}))`));
        const expected = await read(defined);
        expect(expected.length).toBeGreaterThan(50);
        expect(await read(`FROM ${readParquet(paths)}`)).toEqual(expected);
      }
    }),
  );
  await fc.assert(property, { numRuns: 4, seed: 19, endOnFailure: true });
});

const plain = fc
  .record({
    ends: oneOf(["10.0.0.1", "192.0.2.1"], ["10.0.0.1", "192.0.2.2"], ["fd00::1", "2001:db8::1"]),
    ports: fc.tuple(PORTS, PORTS),
    // Few records to an interface, so that single ones decide who serves. Some interfaces show no reply.
    logger: fc.nat(60),
    isOurs: fc.boolean(),
    at: oneOf(0, 59, 3600, 3601, 86_400),
    protocol: seldom(6, 17, 1, 132),
    packets: oneOf("-", 0, 1, 2, 30),
    bytes: oneOf("-", 0, 39, 40, 46, 60, 61, 92, 120, 9000),
    action: seldom("ACCEPT", "REJECT"),
    "tcp-flags": seldom("-", 0, 1, 2, 3, 4, 6, 18, 19),
  })
  .map(({ ends, ports, logger, isOurs, ...fields }) => {
    const [local, remote] = ends.map((address, side) => `${address}:${ports[side]}`);
    const isOut = isOurs && logger % 10 > 0;
    const side = { "interface-id": `eni-${logger}`, "flow-direction": isOut ? "egress" : "ingress" };
    return flow(isOut ? `${local} > ${remote}` : `${remote} > ${local}`, { ...fields, ...side });
  });

test("plain records, which are judged with no SQL, give the rows and services that the general reader's give", async () => {
  const header = `${DEFAULT_HEADER} tcp-flags flow-direction`;
  const rowsOf = async (lines) => {
    const { out } = await summarizeFiles({ "a.log": [header, ...lines].join("\n") });
    const services = `FROM ${readParquet(storedPaths(out, requireManifest(out).services))}`;
    const tables = [`SELECT * REPLACE (${SORTED_SOURCES}) FROM traffic`, "FROM tcp_records", services];
    return Promise.all(tables.map((rows) => querySummaries(out, asTexts(rows))));
  };
  const property = fc.asyncProperty(fc.array(plain, { minLength: 6000, maxLength: 6000 }), async (records) => {
    const lines = awsLines(records, header);
    // A space at its end leaves a line to the general reader.
    const expected = await rowsOf(lines.map((line) => `${line} `));
    for (const rows of expected) expect(rows.length).toBeGreaterThan(100);
    expect(await rowsOf(lines)).toEqual(expected);
  });
  await fc.assert(property, { numRuns: 3, seed: 19, endOnFailure: true });
});
