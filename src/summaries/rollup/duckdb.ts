import { join } from "node:path";
import { type Database, openDatabase } from "../../base/database";
import { noProgress } from "../../base/progress";
import { sqlFileList, sqlText } from "../../base/sql";
import { DUCKDB } from "../../flows/dialect";
import { explainingFailures } from "../../flows/failures";
import { readLogs } from "../../flows/read";
import { reportFiles, type TallyRow } from "../../flows/tally";
import { formatAddress, tryParseAddress } from "../../net/address";
import { RESULTS, selectFingerprintScheme, sliceSteps, surveySteps } from "./definition";
import type { DraftPart, Engine, Job } from "./engine";
import { INPUT_TABLES, type InputName, type InputRow, STORED_TABLES } from "./inputs";
import {
  type HourRow,
  leftOutHours,
  type OutcomeRow,
  outcomeOf,
  type SkippedDataRow,
  skippedDataGaps,
  slicesOf,
} from "./results";
import { IS_UNPLACED } from "./sides";
import type { Step } from "./step";

/** Lists of ports cannot spill to disk, so a slice has to fit beside the staged records. */
const MEMORY_BYTES_PER_RECORD = 700;

/** Runs the roll-up in this process. */
export const duckDbEngine: Engine = async (job) => {
  const db = await openDatabase({ memoryMegabytes: job.memoryMegabytes });
  return explainingFailures(db, async () => {
    const { sources, notes } = await readLogs(db, job.paths, job.reading);
    await createInputs(db, job);
    await runSteps(db, surveySteps(job.wanted, DUCKDB));
    const tally = await db.all<TallyRow>(RESULTS.tally);
    const files = reportFiles(sources, tally);
    job.check(files);
    const hours = await db.all<HourRow>(RESULTS.hours);
    const { parts, outcomes } = await rollSlices(db, job, hours);
    const [{ scheme }] = (await db.all(selectFingerprintScheme(DUCKDB))) as [{ scheme: string }];
    return {
      sources,
      files,
      notes,
      parts,
      ...outcomeOf(outcomes),
      leftOut: leftOutHours(tally),
      hours: hours.map(({ hour }) => hour),
      gaps: skippedDataGaps(await db.all<SkippedDataRow>(RESULTS.skippedData)),
      services: [await writeParquet(db, RESULTS.services, join(job.draft, "services"))],
      fingerprintScheme: scheme,
    };
  });
};

async function rollSlices(db: Database, job: Job, hours: readonly HourRow[]) {
  const [{ bytes }] = (await db.all("SELECT parse_formatted_bytes(current_setting('memory_limit')) AS bytes")) as [
    { bytes: number },
  ];
  const slices = slicesOf(hours, bytes / MEMORY_BYTES_PER_RECORD);
  const total = slices.reduce((sum, { records }) => sum + records, 0);
  const task = (job.reading.progress ?? noProgress)("Summarizing", total, "records");
  const parts: DraftPart[] = [];
  const outcomes: OutcomeRow[] = [];
  let done = 0;
  for (const { records, ...slice } of slices) {
    await createStored(db, "seen", job.seenFiles(slice));
    await runSteps(db, sliceSteps(slice, DUCKDB));
    const outcome = await db.all<OutcomeRow>(RESULTS.sliceOutcome);
    outcomes.push(...outcome);
    if (outcome.some(({ skip }) => skip !== "repeat")) {
      const traffic = await writeParquet(db, RESULTS.sliceTraffic, join(job.draft, `traffic-${slice.fromHour}`));
      const seen = await writeParquet(db, RESULTS.sliceSeen, join(job.draft, `seen-${slice.fromHour}`));
      parts.push({ ...slice, traffic: [traffic], seen: [seen] });
    }
    done += records;
    task.update(done);
  }
  task.finish();
  return { parts, outcomes };
}

async function runSteps(db: Database, steps: readonly Step[]): Promise<void> {
  for (const { name, sql, stored } of steps)
    await db.run(`CREATE OR REPLACE ${stored ? "TABLE" : "VIEW"} ${name} AS ${sql}`);
}

async function writeParquet(db: Database, query: string, path: string): Promise<string> {
  await db.run(`COPY (${query}) TO ${sqlText(path)} (FORMAT parquet)`);
  return path;
}

async function createInputs(db: Database, job: Job): Promise<void> {
  for (const name of Object.keys(INPUT_TABLES) as InputName[]) {
    const columns = Object.entries(INPUT_TABLES[name]).map(([column, type]) => `${column} ${type}`);
    await db.run(`CREATE TABLE ${name} (${columns.join(", ")})`);
    await append(db, name, name === "own_addresses" ? await ownAddresses(db, job) : job.inputs[name]);
  }
  await createStored(db, "services", job.serviceFiles);
}

async function append(db: Database, table: string, rows: readonly InputRow[]): Promise<void> {
  const appender = await db.connection.createAppender(table);
  for (const row of rows) {
    for (const cell of row) {
      if (cell === null) appender.appendNull();
      else if (typeof cell === "number") appender.appendInteger(cell);
      else appender.appendVarchar(cell);
    }
    appender.endRow();
  }
  appender.closeSync();
}

/** Ranges are judged here, on each distinct address once. */
async function ownAddresses(db: Database, job: Job): Promise<InputRow[]> {
  const unplaced = `FROM staged WHERE skip IS NULL AND ${IS_UNPLACED}`;
  const result = await db.connection.stream(`SELECT src ${unplaced} UNION SELECT dst ${unplaced}`);
  const own = new Set<string>();
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
    for (const written of chunk.getColumnValues(0)) {
      const address = tryParseAddress(String(written).trim());
      if (address && job.isOwn(address)) own.add(formatAddress(address));
    }
  }
  return Array.from(own, (address) => [address]);
}

function createStored(db: Database, name: keyof typeof STORED_TABLES, files: readonly string[]): Promise<void> {
  const nulls = Object.entries(STORED_TABLES[name]).map(([column, type]) => `CAST(NULL AS ${type}) AS ${column}`);
  const query =
    files.length > 0
      ? `FROM read_parquet(${sqlFileList(files)}, hive_partitioning = false)`
      : `SELECT ${nulls.join(", ")} LIMIT 0`;
  return db.run(`CREATE OR REPLACE VIEW ${name} AS ${query}`);
}
