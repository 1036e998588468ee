import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { groupBy } from "../../src/base/collections";
import { openDatabase } from "../../src/base/database";
import { NULL } from "../../src/base/parquet/cells";
import { Random } from "../../src/demo/simulation/random";
import { parsePort } from "../../src/net/port";
import { FileMerger } from "../../src/summaries/connections/merge";
import { openSortedFile, RECORD_FIELDS, sortedFileAt } from "../../src/summaries/connections/sorted-file";
import { ALL_UNSORTED, findRecords } from "../../src/summaries/connections/store";
import { PORTS, RECORD_WIDTH } from "../../src/summaries/connections/tuples";
import { querySummaries } from "../../src/summaries/queries";
import { attachSummaries } from "../../src/summaries/store/attach";
import { requireManifest } from "../../src/summaries/store/manifest";
import { summarize } from "../../src/summaries/summarize";
import { awsLog, connection, DEFAULT_HEADER, HOUR } from "../support/logs";
import { drawColumns, tableOf, writePacked } from "../support/packed";
import { scratch } from "../support/scratch";

const HOURS = 6;
const RUNS = 4;

/** Few source ports, so that one five-tuple has records in several runs. One VM has two addresses. */
function drawConnection(random) {
  const pick = (...values) => values[random.integer(0, values.length - 1)];
  const [vm, local] = pick(["i-1", "10.0.0.1"], ["i-2", "10.0.0.2"], ["i-3", "10.0.0.3"], ["i-3", "10.0.0.4"]);
  const ends = `192.0.2.${random.magnitude(1, 200)}:${40000 + random.magnitude(1, 300)} > ${local}:${pick(22, 22, 7001, 7002)}`;
  const fields = { at: random.integer(0, HOURS * 3600 - 1), "instance-id": vm, "interface-id": `eni-${local}` };
  const flags = pick(["-", "-"], [2, 18], [3, 19], [0, 0], [1, 4]);
  const [sent, received] = flags.map((set) => ({ ...fields, packets: random.magnitude(1, 500), "tcp-flags": set }));
  return connection(ends, sent, received);
}

async function summarizeInRuns() {
  const folder = scratch();
  const out = join(folder, "summaries");
  const random = new Random("sorted records", 1);
  for (let run = 0; run < RUNS; run++) {
    // The first fills more than one row group.
    const records = Array.from({ length: run === 0 ? 36_000 : 3000 }, () => drawConnection(random)).flat();
    const log = join(folder, `${run}.log`);
    writeFileSync(log, awsLog(records, `${DEFAULT_HEADER} instance-id tcp-flags`));
    await summarize({ paths: [log], out });
  }
  return out;
}

async function callersOf(out, window, records, listedPorts, selection) {
  const db = await openDatabase();
  try {
    await attachSummaries(db, out);
    return await (await querySummaries(db, window, [], listedPorts, { records })).callers(selection);
  } finally {
    db.close();
  }
}

test("sorted files, merged as they lie or beside others, give the connections that sorting all records gives", async () => {
  const out = await summarizeInRuns();
  const manifest = requireManifest(out);
  for (const [window, listedPorts, selection] of [
    [{ fromHour: HOUR, toHour: HOUR + HOURS }, [], {}],
    [{ fromHour: HOUR + 1, toHour: HOUR + 4 }, [parsePort("7000-7010/tcp")], { includeSilentPorts: true }],
    [{ fromHour: HOUR, toHour: HOUR + 5 }, [], { vms: ["i-2"], ports: [parsePort("22/tcp")] }],
  ]) {
    const all = findRecords(out, manifest, window);
    const some = findRecords(out, manifest, window, all.sorted[0].cursorBytes - 1);
    expect([all.sorted.length, all.others, all.sorted[0].groups.length]).toEqual([RUNS, undefined, 2]);
    expect([some.sorted.length > 0, some.sorted.length < RUNS]).toEqual([true, true]);
    const expected = await callersOf(out, window, ALL_UNSORTED, listedPorts, selection);
    expect(expected.filter(({ shape }) => shape.count > 1).length).toBeGreaterThan(100);
    for (const records of [all, some])
      expect(await callersOf(out, window, records, listedPorts, selection)).toEqual(expected);
  }
});

const MOST = { hour: 9, second: 3599, pair: 2 ** 53 - 1, port: 65_535, remote_port: 65_535, opens: 1, closes: 1 };
const FIELDS = RECORD_FIELDS.map((field) => ({
  ...field,
  least: field.form ? NULL : 0,
  most: MOST[field.name] ?? (field.type === "int64" ? 10 ** 15 : 10 ** 8),
}));
const byKey = (a, b) => a.pair - b.pair || a.port - b.port;

function drawRecords(table) {
  const columns = drawColumns(FIELDS, table);
  return columns[0]
    .map((_, row) => Object.fromEntries(FIELDS.map(({ name }, column) => [name, columns[column][row]])))
    .sort((a, b) => byKey(a, b) || a.remote_port - b.remote_port);
}

function writeSorted(records) {
  const columns = FIELDS.map(({ name }) => records.map((record) => record[name]));
  return openSortedFile(writePacked(sortedFileAt(""), columns));
}

function readMerged(files, keys, window) {
  const column = (name) => keys.map((key) => key[name]);
  const merger = new FileMerger();
  const [ports, isScattered] = ["port", "isScattered"].map((name) => Int32Array.from(column(name)));
  merger.open(files, [BigInt64Array.from(column("pair"), BigInt), ports, isScattered], window);
  const rows = [];
  for (let table = merger.read(); table.length > 0; table = merger.read())
    for (let at = 0; at < table.length; at += RECORD_WIDTH) rows.push([...table.subarray(at, at + RECORD_WIDTH)]);
  return rows;
}

test("merging gives the wanted records in order, however their cells are packed and whichever are passed over", () => {
  const window = { fromHour: 1, toHour: 9 };
  let compared = 0;
  const property = fc.property(tableOf(FIELDS), fc.constantFrom(1, 0.5, 0.02), (table, wantedShare) => {
    const random = new Random("keys", table.seed);
    const records = drawRecords(table);
    const parts = groupBy(records, () => (random.chance(0.95) ? 0 : random.integer(1, 5)));
    const wanted = [...groupBy(records, ({ pair, port }) => `${pair} ${port}`).values()]
      .filter(() => random.chance(wantedShare))
      .map((own) => ({ ...own[0], own, isScattered: Number(random.chance(0.1)) }));
    const expected = wanted.flatMap(({ own, isScattered }, rank) =>
      own
        .filter(({ hour }) => !isScattered && hour >= window.fromHour && hour < window.toHour)
        .map(({ hour, second, duration_seconds, pair: _, port: __, remote_port, ...rest }) => {
          const start = hour * 3600 + second;
          return [rank * PORTS + remote_port, start, start + duration_seconds, ...Object.values(rest)];
        }),
    );
    const merged = readMerged([[], ...parts.values()].map(writeSorted), wanted, window);
    const tuplesOf = (rows) => rows.map(([tuple]) => tuple).join();
    const textOf = (rows) => rows.map(String).sort().join(";");
    expect([tuplesOf(merged) === tuplesOf(expected), textOf(merged) === textOf(expected)]).toEqual([true, true]);
    compared += expected.length;
  });
  fc.assert(property, { numRuns: 25, seed: 19, endOnFailure: true });
  expect(compared).toBeGreaterThan(50_000);
});
