import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { writeLoad } from "../../bench/support/log-load";
import { summarize } from "../../src/summaries/summarize";
import { querySummaries } from "../support/logs";
import { scratch } from "../support/scratch";

it("gives the same rows when a small memory cap cuts the hours into slices, and a busy hour into shares", async () => {
  const folder = scratch();
  const logs = join(folder, "logs");
  writeLoad(logs, { shape: "aws-default", records: 240_000, days: 1.05 / 24, files: 2 });
  const run = async (memoryMegabytes: number) => {
    const out = join(folder, `${memoryMegabytes}`);
    await summarize({ paths: [logs], out, memoryMegabytes });
    const [digest] = await querySummaries(
      out,
      `SELECT count(*) AS count, bit_xor(hash(sorted))::VARCHAR AS hash
      FROM (SELECT * REPLACE (list_sort(remote_ports) AS remote_ports) FROM traffic) sorted`,
    );
    return { digest, files: readdirSync(out).filter((name) => name.endsWith(".parquet")).length };
  };
  const [roomy, tight] = [await run(2000), await run(500)];
  expect([roomy.files, tight.files]).toEqual([1, 3]);
  expect(tight.digest).toEqual(roomy.digest);
});
