import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeLoad } from "../../bench/support/log-load";
import { openDatabase } from "../../src/base/database";
import { withSummaries } from "../../src/summaries/open";
import { querySummaries } from "../../src/summaries/queries";
import { Adders } from "../../src/summaries/rollup/adding/adders";
import { attachSummaries } from "../../src/summaries/store/attach";
import { summarize } from "../../src/summaries/summarize";
import { scratch } from "../support/scratch";

test("a run that is large enough for threads gives the callers that one thread gives, and lets a failure be seen", async () => {
  const folder = scratch();
  const [logs, threaded, single] = ["logs", "threaded", "single"].map((name) => join(folder, name));
  writeLoad(logs, { shape: "aws-default", records: 700_000, days: 0.5, files: 2, callersPerVm: 20 });
  await summarize({ paths: [logs], out: threaded });
  await summarize({ paths: [logs], out: single, memoryMegabytes: 700 });

  const db = await openDatabase();
  const sortedByDuckDb = await querySummaries(db, await attachSummaries(db, single), []);
  const expected = await sortedByDuckDb.callers().finally(() => sortedByDuckDb.close());
  expect(expected.length).toBeGreaterThan(2000);
  await withSummaries(threaded, {}, async (summaries) => {
    expect(await summaries.callers()).toEqual(expected);
    for (const name of readdirSync(threaded)) if (name.startsWith("records-")) rmSync(join(threaded, name));
    await expect(summaries.sessions([{ port: expected[0].port, packetsSent: 5 }])).rejects.toMatchObject({
      code: "ENOENT",
    });
  });
});

test("a thread that cannot write its files fails the run with the system's error", async () => {
  const path = join(scratch(), "missing", "traffic");
  const adders = new Adders({ limit: 1000, threads: 2 });
  await adders.start(async (send) => {
    send({ pairs: { count: 0, table: new Int32Array(), lexicons: {} } });
    send({ paths: { traffic: path, records: path } });
  });
  await expect(adders.finish()).rejects.toMatchObject({ code: "ENOENT", path });
  await adders.close();
});
