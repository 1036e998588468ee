// The thread on which `PlainRecords` has files scanned. It answers each message once, and a failure ends it.
import { appendFileSync, writeFileSync } from "node:fs";
import { parentPort } from "node:worker_threads";
import { writeUnpacked } from "../../base/parquet/unpacked";
import { blocksOf } from "../decoded/blocks";
import type { LogFile } from "../format";
import type { Hours } from "../remote";
import { type Cells, type Described, Scanner } from "./scanner";

const NEWLINE = 10;

export interface ScanJob {
  readonly files: readonly (LogFile & { readonly id: number })[];
  readonly cells: Cells;
  readonly skip: number;
  /** What the paths of the files of new patterns begin with, and where to add the lines that are not plain. */
  readonly patternsPrefix: string;
  readonly othersPath: string;
}

/** The first of a job's messages is the job, and these follow until the answer is `isDone`. */
export interface StoreOrder {
  /** The new patterns of the answer before the last. Those of the last are described while the thread goes on. */
  readonly described: readonly Described[];
  /** For the records of those, if there are any. */
  readonly path: string;
}

/** A scratch file of records, and their hours. */
export interface Stored extends Hours {
  readonly path: string;
}

export interface ScanAnswer {
  /** A file with a line of each new pattern, if there are any. */
  readonly patternsPath?: string;
  readonly isDone?: boolean;
  /** The records that the last order stored, if there were any. */
  readonly stored?: Stored;
  /** A file of their totals by link, and those of the records before them that have none yet. */
  readonly totalsPath?: string;
}

const scanner = new Scanner();

function* scan(job: ScanJob): Generator<ScanAnswer, ScanAnswer, StoreOrder> {
  scanner.setCells(job.cells);
  let done: ScanAnswer = {};
  let turn = 0;
  for (const isLast of fill(job)) {
    const patterns = scanner.takeNewPatterns();
    const patternsPath = patterns.length > 0 ? `${job.patternsPrefix}${turn++}` : undefined;
    if (patternsPath) writeFileSync(patternsPath, patterns);
    const order = yield { ...done, patternsPath };
    done = { stored: store(job, order), totalsPath: isLast ? storeTotals(`${order.path}-totals`) : undefined };
  }
  return { ...done, isDone: true };
}

/** Pauses whenever the scanner is full. A second pause in a row, which it marks, leaves the scanner empty. */
function* fill({ files, skip }: ScanJob): Generator<boolean> {
  for (const [index, file] of files.entries()) {
    for (const lines of wholeLinesOf(file, skip)) {
      scanner.add(lines, index);
      if (scanner.isFull) yield false;
      if (!scanner.arePatternsFull) continue;
      yield true;
      scanner.forgetPatterns();
    }
  }
  yield false;
  yield true;
}

function write(path: string, columns: Record<string, Int32Array | BigInt64Array>): void {
  writeUnpacked(
    path,
    Object.entries(columns).map(([name, values]) => ({ name, values })),
  );
}

function storeTotals(path: string): string | undefined {
  const totals = scanner.takeTotals();
  if (totals.link!.length === 0) return undefined;
  write(path, totals);
  return path;
}

function store({ files, othersPath }: ScanJob, { described, path }: StoreOrder): Stored | undefined {
  for (const some of described) scanner.describe(some);
  const { columns, others } = scanner.takeLines();
  if (others.length > 0) appendFileSync(othersPath, others);
  const [positions, hours] = [columns.file, columns.hour];
  if (positions.length === 0) return undefined;
  const ids = Int32Array.from(files, ({ id }) => id);
  let [first, last] = [hours[0]!, hours[0]!];
  for (let row = 0; row < positions.length; row++) {
    positions[row] = ids[positions[row]!]!;
    first = Math.min(first, hours[row]!);
    last = Math.max(last, hours[row]!);
  }
  write(path, columns);
  return { path, fromHour: first, toHour: last + 1 };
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
