import { mkdirSync, rmSync, type Stats, statSync } from "node:fs";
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
  const files = expandPaths(paths).map((path) => ({ path, stats: path === "-" ? undefined : statSync(path) }));
  const sources = files.map(({ path, stats }) => sourceOf(path, stats));
  for (const source of sources) source.counted = options.isCounted?.(source);
  const wanted = [...files.keys()].filter((id) => !sources[id]!.counted);
  const megabytesOf = (id: number) => (files[id]!.stats?.size ?? 0) / MEGABYTE;
  const task = (options.progress ?? noProgress)(
    "Reading",
    wanted.reduce((sum, id) => sum + megabytesOf(id), 0),
    "MB",
  );
  const stage = new Stage(db, sources, options, options.memory ?? {});
  let loading = Promise.resolve();
  let done = 0;
  try {
    do {
      const folder = join(db.scratch, `logs-${wanted[0]}`);
      mkdirSync(folder);
      const batch: Batch = [];
      let taken = 0;
      for (let bytes = 0; taken < Math.min(wanted.length, BATCH_FILES) && bytes < BATCH_BYTES; taken++) {
        const id = wanted[taken]!;
        const opened = await open(sources[id]!, files[id]!, join(folder, String(id)), options);
        if (opened) batch.push({ id, ...opened });
        bytes += opened?.bytes ?? 0;
        done += megabytesOf(id);
        task.update(done);
        // Small files are read without a pause, which would leave the batch being loaded, and Ctrl-C, waiting.
        if (taken % 16 === 0) await new Promise(setImmediate);
      }
      wanted.splice(0, taken);
      await loading;
      loading = stage
        .load(batch)
        .then(take)
        .finally(() => rmSync(folder, { recursive: true, force: true }));
      // Its failure is met at the next await; until then it must not count as unhandled.
      loading.catch(() => {});
    } while (wanted.length > 0);
  } finally {
    await loading;
    task.finish();
  }
  return { sources, notes: [...stage.notes] };
}

function sourceOf(path: string, stats: Stats | undefined): Source {
  const stamp = stats?.isFile() ? [resolve(path), stats.size, stats.mtimeMs, stats.ctimeMs].join() : undefined;
  return { name: displayName(path), stamp, passed: [] };
}

async function open(source: Source, file: { path: string; stats?: Stats }, spool: string, options: ReadOptions) {
  try {
    const opened = await openLog(file.path, file.stats, spool, options);
    const { format, digest, truncated } = opened;
    Object.assign(source, { format: format?.name ?? "empty", digest, problem: truncated });
    source.counted = !truncated && options.isCounted?.(source);
    return format && !source.counted ? { ...opened, format } : undefined;
  } catch (thrown) {
    const { code, path } = thrown as NodeJS.ErrnoException;
    if (code && path !== file.path) throw fileError(spool, thrown);
    const error = fileError("", thrown);
    if (!(error instanceof InputError)) throw error;
    source.problem = error.message.replace(/^: /, "");
    source.unknown = error instanceof UnknownFileError;
    return undefined;
  }
}
