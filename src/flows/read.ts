import { mkdtempSync, type Stats, statSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Database } from "../base/database";
import { fileError, InputError } from "../base/errors";
import { expandPaths } from "../base/paths";
import { noProgress, type Progress } from "../base/progress";
import { displayName } from "../base/text";
import type { FormatOptions } from "./format";
import { openLog, UnknownFileError } from "./input/open";
import { type Batch, type Source, Stage } from "./stage";

/** How much is unpacked to disk before it is read. Two batches can be there at once. */
const BATCH_BYTES = 128 * 2 ** 20;
const BATCH_FILES = 2000;
const MEGABYTE = 10 ** 6;

export interface ReadOptions extends FormatOptions {
  readonly progress?: Progress;
  /** What each format kept from earlier runs, by its name. Readers add to it. */
  readonly memory?: Record<string, Record<string, unknown>>;
  /** Files that are not logs, though they may lie among them. */
  readonly except?: readonly string[];
  /** Whether a file can be left unread. Asked before it is opened, and again once its digest is known. */
  isCounted?(source: Source): boolean;
}

export interface Reading {
  /** The `file` of a record is a position in this list. */
  readonly sources: readonly Source[];
  readonly notes: readonly string[];
}

/**
 * Reads logs of any format into the table `staged`, a batch of whole files at a time, and calls `take` on each batch:
 * once at least. A file that cannot be read gets a `problem`, and no rows.
 */
export async function readLogs(
  db: Database,
  paths: readonly string[],
  options: ReadOptions,
  take: () => Promise<void>,
): Promise<Reading> {
  const inputs = findInputs(paths, options);
  const sources = inputs.map(({ source }) => source);
  const waiting = inputs.filter(({ source }) => !source.counted).reverse();
  const total = waiting.reduce((sum, { stats }) => sum + (stats?.size ?? 0), 0);
  const task = (options.progress ?? noProgress)("Reading", total / MEGABYTE, "MB");
  let done = 0;
  const onRead = (bytes: number) => {
    done += bytes;
    task.update(done / MEGABYTE);
  };
  const stage = new Stage(db, sources, options, options.memory ?? {});
  let loading = Promise.resolve();
  try {
    // One batch is unpacked while the one before it is loaded.
    do {
      const folder = mkdtempSync(join(db.scratch, "logs-"));
      const batch = await openBatch(waiting, folder, options, onRead);
      await loading;
      loading = stage
        .load(batch)
        .then(take)
        .finally(() => rm(folder, { recursive: true, force: true }));
      // Its failure is met at the next await; until then it must not count as unhandled.
      loading.catch(() => {});
    } while (waiting.length > 0);
  } finally {
    await loading;
    task.finish();
  }
  return { sources, notes: [...stage.notes] };
}

interface Input {
  readonly id: number;
  readonly path: string;
  readonly stats?: Stats;
  readonly source: Source;
}

function findInputs(paths: readonly string[], { except = [], isCounted }: ReadOptions): Input[] {
  const others = new Set(except.map((path) => resolve(path)));
  return expandPaths(paths)
    .filter((path) => path === "-" || !others.has(resolve(path)))
    .map((path, id) => {
      const stats = path === "-" ? undefined : statSync(path);
      const stamp = stats?.isFile() ? [resolve(path), stats.size, stats.mtimeMs, stats.ctimeMs].join() : undefined;
      const source: Source = { name: displayName(path), stamp, passed: [] };
      source.counted = isCounted?.(source);
      return { id, path, stats, source };
    });
}

/** Takes files from the end of `waiting`. */
async function openBatch(
  waiting: Input[],
  folder: string,
  options: ReadOptions,
  onRead: (bytes: number) => void,
): Promise<Batch> {
  const batch: Batch = [];
  for (let bytes = 0; waiting.length > 0 && batch.length < BATCH_FILES && bytes < BATCH_BYTES; ) {
    const { id, path, stats, source } = waiting.pop()!;
    try {
      const opened = await openLog(path, stats, join(folder, String(id)), options, onRead);
      const { format, digest, truncated } = opened;
      Object.assign(source, { format: format?.name ?? "empty", digest, problem: truncated });
      source.counted = !truncated && options.isCounted?.(source);
      if (format && !source.counted) batch.push({ ...opened, id, format });
      bytes += opened.bytes;
    } catch (error) {
      source.problem = problemOf(error, path, folder);
      source.unknown = error instanceof UnknownFileError;
    }
    // Small files are read without a pause, which would keep the batch being loaded, and Ctrl-C, waiting.
    if (id % 16 === 0) await new Promise(setImmediate);
  }
  return batch;
}

/** What is wrong with a file. A failure that is not the file's, such as a full scratch disk, is thrown on. */
function problemOf(thrown: unknown, path: string, scratch: string): string {
  const system = thrown as NodeJS.ErrnoException;
  if (system.code && system.path !== path) throw fileError(scratch, thrown);
  const error = fileError("", thrown);
  if (error instanceof InputError) return error.message.replace(/^: /, "");
  throw error;
}
