import { findPages, type RowGroup, readSpan } from "./reader";
import { varint } from "./thrift";
import { bytesOf, type Chunk, type Dictionary, ENCODING, type Field, ParquetWriter } from "./writer";

/** DuckDB gives each row group to one thread. */
const GROUP_ROWS = 250_000;
/** More than the header of a page, and less than what follows any in its file. */
const HEADER_BYTES = 64;

export interface Column {
  readonly name: string;
  readonly values: Int32Array | BigInt64Array | Float64Array;
  /** For text: `values` are then positions in it. */
  readonly dictionary?: Dictionary;
}

/**
 * Writes columns of one length, without nulls, just as they lie in memory. That carries a batch into DuckDB at the cost of
 * a copy: a tenth of what its appender takes.
 */
export function writeUnpacked(path: string, columns: readonly Column[]): void {
  const rows = columns[0]!.values.length;
  const file = new ParquetWriter(path, columns.map(fieldOf));
  try {
    for (let first = 0; first < rows; first += GROUP_ROWS) {
      const count = Math.min(GROUP_ROWS, rows - first);
      file.addGroup(count, (column) => chunkOf(columns[column]!, first, count));
    }
    file.finish();
  } finally {
    file.close();
  }
}

/** Copies some columns of numbers from a row group of such a file, one after another. */
export function readUnpacked(path: string, { chunks }: RowGroup, names: readonly string[], into: Buffer): void {
  let at = 0;
  for (const { start, length } of names.map((name) => chunks[name]!)) {
    const { data } = findPages(readSpan(path, { start, length: HEADER_BYTES }), 0);
    readSpan(path, { start: start + data, length: length - data }, into.subarray(at));
    at += length - data;
  }
}

function fieldOf({ name, values, dictionary }: Column): Field {
  if (dictionary) return { name, type: "text" };
  return { name, type: values instanceof Int32Array ? "int32" : values instanceof Float64Array ? "double" : "int64" };
}

function chunkOf({ values, dictionary }: Column, first: number, entries: number): Chunk {
  const bytes = bytesOf(values.subarray(first, first + entries));
  if (!dictionary) return { entries, encoding: ENCODING.plain, body: [bytes] };
  // One run of values packed at 32 bits each, in groups of eight.
  const groups = Math.ceil(entries / 8);
  const body = [Uint8Array.of(32, ...varint(groups * 2 + 1)), bytes, new Uint8Array((groups * 8 - entries) * 4)];
  return { entries, encoding: ENCODING.dictionary, body, dictionary };
}
