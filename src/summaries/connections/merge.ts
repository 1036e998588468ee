import { kindOf } from "../../base/parquet/packed";
import { findPages, readSpan } from "../../base/parquet/reader";
import { copyIn, instantiateWasm } from "../../base/wasm";
import type { Window } from "../schema";
import { RECORD_FIELDS, type SortedFile } from "./sorted-file";
import { RECORD_WIDTH } from "./tuples";

const TABLE_RECORDS = 512;

/** Ascending. A key's position is its rank, and a scattered one's records are not wanted here. */
export type Keys = readonly [pairs: BigInt64Array, ports: Int32Array, isScattered: Int32Array];

interface Routines {
  reset(): void;
  allocate(bytes: number): number;
  loadChunk(cursor: number, column: number, kind: number, dictionary: number, data: number): void;
  open(files: number, keys: number, keyCount: number, fromHour: number, toHour: number): void;
  read(into: number, most: number): number;
}

/** Reads sorted files as one, where their records lie. It holds a row group of each. */
export class FileMerger {
  private readonly routines = instantiateWasm<Routines>(__dirname, "merging.wasm", {
    cursor: { loadGroup: (cursor: number, file: number) => this.loadGroup(cursor, file) },
  });
  private files: { readonly file: SortedFile; readonly address: number; nextGroup: number }[] = [];
  private table = 0;

  open(files: readonly SortedFile[], keys: Keys, { fromHour, toHour }: Window): void {
    const { routines } = this;
    routines.reset();
    this.table = routines.allocate(TABLE_RECORDS * RECORD_WIDTH * Float64Array.BYTES_PER_ELEMENT);
    this.files = files.map((file) => ({ file, address: routines.allocate(file.cursorBytes), nextGroup: 0 }));
    routines.open(files.length, copyIn(routines, ...keys), keys[0].length, fromHour, toHour);
  }

  /** The next records in the order of their tuples, row after row; none at the end. Valid until the next call. */
  read(): Float64Array {
    const records = this.routines.read(this.table, TABLE_RECORDS);
    return new Float64Array(this.routines.memory.buffer, this.table, records * RECORD_WIDTH);
  }

  private loadGroup(cursor: number, index: number): number {
    const { file, address } = this.files[index]!;
    const group = file.groups[this.files[index]!.nextGroup++];
    if (!group) return 0;
    const bytes = readSpan(file.path, group, Buffer.from(this.routines.memory.buffer, address, group.length));
    for (const [column, field] of RECORD_FIELDS.entries()) {
      const { dictionary, data } = findPages(bytes, group.chunks[field.name]!.start - group.start);
      this.routines.loadChunk(cursor, column, kindOf(field), address + dictionary, address + data);
    }
    return group.rows;
  }
}
