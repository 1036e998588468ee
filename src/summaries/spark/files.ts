import { basename, resolve } from "node:path";
import { InputError } from "../../base/errors";
import { shortDigest, UnknownFileError } from "../../flows/input/open";
import { findInputs, type ReadOptions } from "../../flows/read";
import type { Source } from "../../flows/stage";
import { SparkError } from "./failures";
import { HEAD_BYTES, type Recognised, recognise, type Shape } from "./recognise";
import { FILE_URI, type Tables } from "./tables";

/** A task holds a file whole to take its digest. The driver streams larger ones. */
const LARGE_BYTES = 128 * 2 ** 20;
/** The heads of this many files are in memory at once. */
const BATCH_FILES = 5000;

export const isUri = (path: string): boolean => /^[a-z][a-z0-9+.-]+:\//i.test(path);

export interface Listed {
  readonly source: Source;
  /** As Hadoop spells it: a scheme, and then the path with nothing escaped. */
  readonly location: string;
  readonly bytes: number;
}

/** A file that has records to read. */
export interface Readable extends Listed, Pick<Recognised, "titles"> {
  /** Its position among the sources. */
  readonly id: number;
  /** What Spark gives as `FILE_URI`. */
  readonly uri: string;
  readonly shape: Shape;
}

interface Peeked {
  readonly path: string;
  readonly uri: string;
  readonly head: string;
  readonly digest: string;
}

/** The files among the paths that are no URIs, found as the other engine finds them. */
export function listLocal(paths: readonly string[], options: ReadOptions): Listed[] {
  const local = paths.filter((path) => !isUri(path));
  return findInputs(local, options).map(({ path, stats, source }) => {
    if (!stats?.isFile()) throw new InputError(`${source.name}: Spark cannot read a pipe. Save the log to a file.`);
    return { source, location: `file:${resolve(path)}`, bytes: stats.size };
  });
}

/** Adds the files that Spark finds at some URIs, with none twice. */
export async function withRemote(
  tables: Tables,
  local: readonly Listed[],
  uris: readonly string[],
  { isCounted }: ReadOptions,
): Promise<Listed[]> {
  const files = new Map(local.map((file) => [file.location, file]));
  for (const uri of uris) {
    for (const { path, bytes, modified } of await list(tables, uri)) {
      const source: Source = { name: path, stamp: [path, bytes, modified].join(), passed: [] };
      source.counted = isCounted?.(source);
      if (!files.has(path)) files.set(path, { source, location: path, bytes });
    }
  }
  return [...files.values()];
}

async function list(tables: Tables, uri: string) {
  const nothing = new InputError(`${uri}: no files here. Check the path.`);
  await tables.fromFiles("listed", "binaryFile", [uri], { isGlob: true }).catch((error) => {
    throw error instanceof SparkError && error.account.includes("PATH_NOT_FOUND") ? nothing : error;
  });
  const rows = await tables.all<{ path: string; bytes: number; modified: number }>(
    "SELECT path, length AS bytes, unix_millis(modificationTime) AS modified FROM listed",
  );
  if (rows.length === 0) throw nothing;
  return rows.sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** Gives each source that is not yet counted its digest and its format, or a problem. */
export async function examine(tables: Tables, files: readonly Listed[], options: ReadOptions): Promise<Readable[]> {
  const waiting = files.map((file, id) => ({ ...file, id })).filter(({ source }) => !source.counted);
  const readable: Readable[] = [];
  for (let at = 0; at < waiting.length; at += BATCH_FILES) {
    const batch = waiting.slice(at, at + BATCH_FILES);
    const peeked = await peek(tables, batch.filter(canBeOpened));
    for (const file of batch) {
      const { source } = file;
      try {
        const found = await identify(file, peeked.get(file.location), options);
        if (found) readable.push({ ...file, ...found });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        Object.assign(source, { problem: error.message, unknown: error instanceof UnknownFileError });
      }
    }
  }
  return readable;
}

/** Hadoop looks for a checksum beside a local file, and takes a colon in that name for a scheme. */
function canBeOpened({ location }: Listed): boolean {
  return !(location.startsWith("file:") && basename(location).includes(":"));
}

async function peek(tables: Tables, files: readonly Listed[]): Promise<Map<string, Peeked>> {
  const rows: Peeked[] = [];
  const select = async (some: readonly Listed[], columns: string) => {
    if (some.length === 0) return [];
    const paths = some.map(({ location }) => location);
    await tables.fromFiles("whole_files", "binaryFile", paths);
    return tables.all<Peeked>(`SELECT path, ${FILE_URI} AS uri, ${columns} FROM whole_files`);
  };
  const small = files.filter(({ bytes }) => bytes <= LARGE_BYTES);
  rows.push(...(await select(small, `substr(content, 1, ${HEAD_BYTES}) AS head, sha2(content, 256) AS digest`)));
  const large = files.filter(({ bytes }) => bytes > LARGE_BYTES);
  for (const row of await select(large, "length"))
    rows.push({ ...row, ...(await tables.session.ask("peek", { path: row.path, size: HEAD_BYTES })) });
  return new Map(rows.map((row) => [row.path, row]));
}

async function identify({ source, location, bytes }: Listed, peeked: Peeked | undefined, options: ReadOptions) {
  if (bytes === 0) {
    source.format = "empty";
    return undefined;
  }
  if (!peeked)
    throw new InputError(`Spark cannot read a file whose name starts with "_" or ".", or has ":". Rename it.`);
  source.digest = shortDigest(Buffer.from(peeked.digest, "hex"));
  source.counted = options.isCounted?.(source);
  if (source.counted) return undefined;
  const { format, shape, titles } = await recognise(location, Buffer.from(peeked.head, "base64"), options);
  source.format = format;
  return shape && { shape, titles, uri: peeked.uri };
}
