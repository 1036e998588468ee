// The thread on which `PlainRecords` has files scanned. It answers each message once, and a failure ends it.
import { appendFileSync, writeFileSync } from "node:fs";
import { parentPort } from "node:worker_threads";
import { blocksOf } from "../decoded/blocks";
import { writeParquet } from "../decoded/parquet";
import type { LogFile } from "../format";
import { type Cells, type Described, Scanner } from "./scanner";

const NEWLINE = 10;

export interface ScanJob {
  readonly files: readonly (LogFile & { readonly id: number })[];
  readonly cells: Cells;
  readonly skip: number;
  /** Where to write a line of each new pattern, and where to add the lines that are not plain. */
  readonly patternsPath: string;
  readonly othersPath: string;
}

/** The first of a job's messages is the job, and these follow until the answer is `isDone`. */
export interface StoreOrder {
  readonly described: readonly Described[];
  /** For the records that are held, if there are any. */
  readonly path: string;
}

/** The lines are held until an order to store them. */
export interface ScanAnswer {
  readonly hasNewPatterns?: boolean;
  readonly isDone?: boolean;
}

const scanner = new Scanner();

function* scan(job: ScanJob): Generator<ScanAnswer, ScanAnswer, StoreOrder> {
  scanner.setCells(job.cells);
  for (const [index, file] of job.files.entries()) {
    for (const lines of wholeLinesOf(file, job.skip)) {
      scanner.add(lines, index);
      if (scanner.isFull) yield* store(job);
    }
  }
  yield* store(job);
  return { isDone: true };
}

function* store({ files, patternsPath, othersPath }: ScanJob): Generator<ScanAnswer, void, StoreOrder> {
  const patterns = scanner.takeNewPatterns();
  writeFileSync(patternsPath, patterns);
  const { described, path } = yield { hasNewPatterns: patterns.length > 0 };
  for (const some of described) scanner.describe(some);
  const { columns, others } = scanner.takeLines();
  if (others.length > 0) appendFileSync(othersPath, others);
  const positions = columns.file as Int32Array;
  if (positions.length === 0) return;
  const ids = Int32Array.from(files, ({ id }) => id);
  for (let row = 0; row < positions.length; row++) positions[row] = ids[positions[row]!]!;
  writeParquet(
    path,
    Object.entries(columns).map(([name, values]) => ({ name, values, withRange: name === "hour" })),
  );
}

/** A file's lines after the first `skip`, a block at a time. */
function* wholeLinesOf(file: LogFile, skip: number): Generator<Buffer> {
  let toSkip = skip;
  for (const block of blocksOf(file)) {
    const { bytes, last } = block;
    block.used = last ? bytes.length : bytes.lastIndexOf(NEWLINE) + 1;
    let start = 0;
    for (; toSkip > 0 && start < block.used; toSkip--) start = bytes.indexOf(NEWLINE, start) + 1 || block.used;
    yield bytes.subarray(start, block.used);
  }
}

let scanning: ReturnType<typeof scan>;
parentPort!.on("message", (message: ScanJob | StoreOrder) => {
  if ("files" in message) scanning = scan(message);
  parentPort!.postMessage(scanning.next(message as StoreOrder).value);
});
