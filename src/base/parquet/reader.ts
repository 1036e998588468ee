import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { ascii, ThriftReader } from "./thrift";
import { MAGIC } from "./writer";

/* Finds the pages of a file that `ParquetWriter` wrote. It cannot read any other. */

/** The footer's length, and `MAGIC`. */
const TAIL_BYTES = 4 + MAGIC.length;

/** By the field ids of parquet.thrift. */
interface FileMetaData {
  4: { 1: { 2: number; 3: { 3: string[]; 7: number } }[]; 2: number; 3: number }[];
}
interface PageHeader {
  3: number;
  /** Only a dictionary has it. */
  7?: { 1: number };
}

export interface Span {
  readonly start: number;
  readonly length: number;
}

export interface RowGroup extends Span {
  readonly rows: number;
  /** By the column's name. */
  readonly chunks: Readonly<Record<string, Span>>;
}

/** It is opened for each read, since there may be more files than a process may hold open. */
function withFile<T>(path: string, work: (file: number) => T): T {
  const file = openSync(path, "r");
  try {
    return work(file);
  } finally {
    closeSync(file);
  }
}

function readFrom(file: number, { start, length }: Span, into: Buffer = Buffer.allocUnsafe(length)): Buffer {
  if (readSync(file, into, 0, length, start) < length) throw new Error("A Parquet file ends too early.");
  return into;
}

export function readSpan(path: string, span: Span, into?: Buffer): Buffer {
  return withFile(path, (file) => readFrom(file, span, into));
}

/** It suits any file. */
export function isMadeBy(path: string, maker: string): boolean {
  const ending = Buffer.from([...ascii(maker).bytes, 0]);
  return withFile(path, (file) => {
    const start = fstatSync(file).size - TAIL_BYTES - ending.length;
    return start > 0 && readFrom(file, { start, length: ending.length }).equals(ending);
  });
}

export function readRowGroups(path: string): RowGroup[] {
  const footer = withFile(path, (file) => {
    const end = fstatSync(file).size - TAIL_BYTES;
    const length = readFrom(file, { start: end, length: 4 }).readInt32LE();
    return readFrom(file, { start: end - length, length });
  });
  return new ThriftReader(footer).struct<FileMetaData>()[4].map(({ 1: chunks, 2: length, 3: rows }) => ({
    start: chunks[0]![2],
    length,
    rows,
    chunks: Object.fromEntries(chunks.map(({ 2: start, 3: { 3: names, 7: length } }) => [names[0], { start, length }])),
  }));
}

/** Where the dictionary's values begin, if there is one, and where the data does, in the chunk that begins at `start`. */
export function findPages(bytes: Buffer, start: number): { dictionary: number; data: number } {
  const reader = new ThriftReader(bytes, start);
  const { 3: length, 7: isDictionary } = reader.struct<PageHeader>();
  const dictionary = reader.at;
  if (isDictionary) {
    reader.at += length;
    reader.struct();
  }
  return { dictionary, data: reader.at };
}
