import { rmSync } from "node:fs";
import { join } from "node:path";
import { sqlText } from "../../src/base/sql";
import { formatCount } from "../../src/base/words";
import { type BenchRow, type Comparison, medianOf, type Timing, timeProcess } from "../harness";
import { type Load, writeLoad } from "../support/log-load";
import { timeSummarize } from "../support/summarizing";

const RUNS = 3;
const FEW_FILES = 10;
const MEMORY_MEGABYTES = 2048;

/** Counting every column makes DuckDB convert them all. */
function timeParsing(logs: string): Timing {
  const query = `SELECT count(COLUMNS(*)) FROM read_csv(${sqlText(join(logs, "*.gz"))}, delim = ' ', header = true)`;
  const program = `require(${JSON.stringify(require.resolve("@duckdb/node-api"))}).DuckDBInstance.create()
    .then((db) => db.connect()).then((connection) => connection.run(${JSON.stringify(query)}))`;
  return timeProcess(process.execPath, ["-e", program]);
}

export const run: BenchRow = async ({ folder, scale }) => {
  const [logs, out] = [join(folder, "logs"), join(folder, "summaries")];
  const measure = (load: Load): Promise<Timing> => {
    rmSync(logs, { recursive: true, force: true });
    const records = writeLoad(logs, load);
    return medianOf(RUNS, () => {
      rmSync(out, { recursive: true, force: true });
      return timeSummarize(logs, out, records);
    });
  };
  const besideParsing = async (load: Load, layout: string): Promise<Comparison> => {
    const ours = await measure(load);
    const peer = await medianOf(RUNS, () => timeParsing(logs));
    return {
      work: `summarize, ${formatCount(load.records)} AWS records, ${layout}`,
      peerName: "DuckDB only parsing them",
      ours,
      peer,
      target: "at most 2.5 times, in 2 GB",
      met: ours.seconds <= 2.5 * peer.seconds && ours.peakMegabytes! <= MEMORY_MEGABYTES,
    };
  };
  const besideFewFiles = async (work: string, load: Load, peer: Timing, times: number): Promise<Comparison> => {
    const ours = await measure(load);
    const met = ours.seconds <= times * peer.seconds;
    return { work, peerName: `the same in ${FEW_FILES} AWS files`, ours, peer, target: `at most ${times} times`, met };
  };

  const large: Load = { shape: "aws", records: 10_000_000 * scale, days: 2, files: FEW_FILES };
  const half: Load = { ...large, records: large.records / 2, days: 1 };
  const files = Math.ceil(20_000 * scale);
  const withFlags = await besideParsing(large, "with flags");
  return [
    withFlags,
    await besideParsing({ ...large, shape: "aws-default" }, "default layout"),
    await besideFewFiles(
      `summarize, those in ${formatCount(files)} gzip files`,
      { ...large, files },
      withFlags.ours,
      2,
    ),
    await besideFewFiles(
      `summarize, ${formatCount(half.records)} Azure tuples`,
      { ...half, shape: "azure", files: 240 },
      await measure(half),
      3,
    ),
  ];
};
