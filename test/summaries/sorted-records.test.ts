import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openDatabase } from "../../src/base/database";
import { Random } from "../../src/demo/simulation/random";
import { parsePort } from "../../src/net/port";
import { ALL_UNSORTED, findRecords } from "../../src/summaries/connections/store";
import { querySummaries } from "../../src/summaries/queries";
import { attachSummaries } from "../../src/summaries/store/attach";
import { requireManifest } from "../../src/summaries/store/manifest";
import { summarize } from "../../src/summaries/summarize";
import { awsLog, connection, DEFAULT_HEADER, HOUR } from "../support/logs";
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
