import { closeSync, openSync, writeFileSync } from "node:fs";
import { sumOf } from "../collections";
import { ascii, binary, int32, int64, list, struct, type Thrift } from "./thrift";

/*
 * Parquet straight from typed arrays, uncompressed. Handing the same rows to DuckDB, or to a library that takes them value
 * by value, costs several times as much. The field ids are those of parquet.thrift.
 */

export const MAGIC = Buffer.from("PAR1");
export const ENCODING = { plain: 0, runs: 3, dictionary: 8 };
const TYPE = { boolean: 0, int32: 1, int64: 2, double: 5, text: 6 };
const PAGE = { data: 0, dictionary: 2 };
const [REQUIRED, OPTIONAL, REPEATED] = [int32(0), int32(1), int32(2)];
const [UTF8, LIST] = [int32(0), int32(3)];
const UNCOMPRESSED = int32(0);
/** A list has no null in it, and is never null. */
const LIST_PATH = ["list", "element"] as const;

export interface Field {
  readonly name: string;
  readonly type: keyof typeof TYPE;
  readonly form?: "optional" | "list";
}

/** Values in the plain encoding. */
export interface Dictionary {
  readonly size: number;
  readonly bytes: Uint8Array;
}

/** One column of one row group, as a single page. */
export interface Chunk {
  /** Its values, nulls and empty lists. */
  readonly entries: number;
  readonly encoding: number;
  readonly body: readonly Uint8Array[];
  readonly dictionary?: Dictionary;
  /** The least and the greatest value, by which readers pass over row groups. Only for `int32`. */
  readonly bounds?: readonly [number, number];
}

/** Call `finish` to make the file whole, and `close` in any case. */
export class ParquetWriter {
  private readonly handle: number;
  private readonly groups: Thrift[] = [];
  private size = 0;
  private rows = 0;

  /** `maker` is the file's `created_by`. */
  constructor(
    path: string,
    private readonly fields: readonly Field[],
    private readonly maker = "flowfence",
  ) {
    this.handle = openSync(path, "w");
  }

  /** Each chunk is written before the next is asked for, so they may share memory. */
  addGroup(rows: number, chunkOf: (column: number) => Chunk): void {
    if (this.size === 0) this.write(MAGIC);
    const start = this.size;
    const chunks = this.fields.map((field, column) => this.writeChunk(field, chunkOf(column)));
    this.groups.push(struct({ 1: list(chunks), 2: int64(this.size - start), 3: int64(rows) }));
    this.rows += rows;
  }

  finish(): void {
    const { fields, rows, groups, maker } = this;
    if (this.size === 0) this.write(MAGIC);
    const schema = list([struct({ 4: ascii("rows"), 5: int32(fields.length) }), ...fields.flatMap(schemaOf)]);
    const { bytes } = struct({ 1: int32(1), 2: schema, 3: int64(rows), 4: list(groups), 6: ascii(maker) });
    this.write(Buffer.concat([Uint8Array.from(bytes), bytesOf(Int32Array.of(bytes.length)), MAGIC]));
  }

  close(): void {
    closeSync(this.handle);
  }

  /** Gives the chunk's description. */
  private writeChunk({ name, type, form }: Field, { entries, encoding, body, dictionary, bounds }: Chunk): Thrift {
    const start = this.size;
    if (dictionary) {
      const header = struct({ 1: int32(dictionary.size), 2: int32(ENCODING.plain) });
      this.writePage(PAGE.dictionary, { 7: header }, [dictionary.bytes]);
    }
    const dataStart = this.size;
    const levels = int32(ENCODING.runs);
    this.writePage(PAGE.data, { 5: struct({ 1: int32(entries), 2: int32(encoding), 3: levels, 4: levels }) }, body);
    const size = int64(this.size - start);
    const path = list([name, ...(form === "list" ? LIST_PATH : [])].map(ascii));
    const [least, most] = (bounds ?? []).map((value) => binary(bytesOf(Int32Array.of(value))));
    const description = struct({
      ...{ 1: int32(TYPE[type]), 2: list([int32(encoding)]), 3: path, 4: UNCOMPRESSED, 5: int64(entries) },
      ...{ 6: size, 7: size, 9: int64(dataStart), 11: dictionary && int64(start) },
      12: bounds && struct({ 1: most, 2: least }),
    });
    return struct({ 2: int64(start), 3: description });
  }

  private writePage(type: number, header: Record<number, Thrift>, body: readonly Uint8Array[]): void {
    const size = int32(sumOf(body, (part) => part.length));
    this.write(Uint8Array.from(struct({ 1: int32(type), 2: size, 3: size, ...header }).bytes));
    for (const part of body) this.write(part);
  }

  private write(bytes: Uint8Array): void {
    writeFileSync(this.handle, bytes);
    this.size += bytes.length;
  }
}

function schemaOf({ name, type, form }: Field): Thrift[] {
  const leaf = (leafName: string) =>
    struct({
      1: int32(TYPE[type]),
      3: form === "optional" ? OPTIONAL : REQUIRED,
      4: ascii(leafName),
      6: type === "text" ? UTF8 : undefined,
    });
  if (form !== "list") return [leaf(name)];
  return [
    struct({ 3: REQUIRED, 4: ascii(name), 5: int32(1), 6: LIST }),
    struct({ 3: REPEATED, 4: ascii(LIST_PATH[0]), 5: int32(1) }),
    leaf(LIST_PATH[1]),
  ];
}

export function bytesOf(values: ArrayBufferView): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

export function dictionaryOf(texts: readonly string[]): Dictionary {
  const bytes = Buffer.allocUnsafe(sumOf(texts, (text) => 4 + text.length * 3));
  let at = 0;
  for (const text of texts) {
    const length = bytes.write(text, at + 4);
    at = bytes.writeUInt32LE(length, at) + length;
  }
  return { size: texts.length, bytes: bytes.subarray(0, at) };
}
