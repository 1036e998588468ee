import { copyIn, instantiateWasm, type WasmMemory } from "../wasm";
import { IS_BOOLEAN, IS_LIST, IS_OPTIONAL } from "./cells";
import { boundsOf, encodeDictionary, type PackedField } from "./dictionary";
import { type Chunk, ENCODING, ParquetWriter } from "./writer";

/** What a module exports of assembly/rows.ts. Objects there are addresses here. */
export interface PackingRoutines {
  readonly memory: WasmMemory;
  allocate(bytes: number): number;
  createEncoder(): number;
  createRows(kinds: number, columns: number, encoder: number): number;
  addRow(rows: number, cells: number): void;
  addItem(rows: number, list: number, item: bigint): void;
  flushRows(rows: number): void;
  encodeChunk(rows: number, column: number): number;
}

export interface PackedFile {
  readonly path: string;
  readonly fields: readonly PackedField[];
  readonly maker?: string;
}

/** A WebAssembly module that makes rows of whole numbers, which are written as small Parquet files. */
export class Packer<Routines> {
  readonly routines: Routines & PackingRoutines;
  /** The files being written, by the address of their `Rows`. */
  private readonly open = new Map<number, { writer: ParquetWriter; fields: readonly PackedField[] }>();

  constructor(folder: string, name: string) {
    const writeGroup = (address: number, rows: number) => {
      const { writer, fields } = this.open.get(address)!;
      writer.addGroup(rows, (column) => this.chunkOf(address, column, fields[column]!));
    };
    this.routines = instantiateWasm(folder, name, { rows: { writeGroup } });
  }

  /** Valid until the module next allocates. */
  bytesAt(address: number, length: number): Buffer {
    return Buffer.from(this.routines.memory.buffer, address >>> 0, length);
  }

  /** Writes files with the rows that `fill` adds. It is given the address of each file's `Rows`. */
  write(files: readonly PackedFile[], fill: (addresses: number[]) => void): void {
    const { routines, open } = this;
    const encoder = routines.createEncoder();
    try {
      for (const { path, fields, maker } of files) {
        const address = routines.createRows(copyIn(routines, Uint8Array.from(fields, kindOf)), fields.length, encoder);
        open.set(address, { writer: new ParquetWriter(path, fields, maker), fields });
      }
      fill([...open.keys()]);
      for (const [address, { writer }] of open) {
        routines.flushRows(address);
        writer.finish();
      }
    } finally {
      for (const { writer } of open.values()) writer.close();
      open.clear();
    }
  }

  private chunkOf(address: number, column: number, field: PackedField): Chunk {
    const chunk = this.routines.encodeChunk(address, column) >>> 0;
    const { buffer } = this.routines.memory;
    const [entries, start, length, distinct, distinctCount] = new Uint32Array(buffer, chunk, 5);
    const body = [new Uint8Array(buffer, start, length)];
    if (field.type === "boolean") return { entries: entries!, encoding: ENCODING.runs, body };
    const cells = new BigInt64Array(buffer, distinct, distinctCount);
    return {
      entries: entries!,
      encoding: ENCODING.dictionary,
      body,
      dictionary: encodeDictionary(cells, field),
      bounds: field.type === "int32" && !field.form ? boundsOf(cells) : undefined,
    };
  }
}

export function kindOf({ type, form }: PackedField): number {
  return (type === "boolean" ? IS_BOOLEAN : 0) | (form === "optional" ? IS_OPTIONAL : form === "list" ? IS_LIST : 0);
}
