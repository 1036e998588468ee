// Gathers rows of 64-bit cells into row groups. ../packed.ts wraps it, and writes the files.
import { Room } from "../../assembly/room";
import { IS_LIST } from "../cells";
import { Chunk, ChunkEncoder } from "./chunk";

/** Whoever reads several files at once holds a row group of each. */
const GROUP_ROWS: u32 = 65_536;
const GROUP_ITEMS: u32 = 500_000;
const CELL: u32 = 8;
/** Columns a power of two apart would compete for one set of the processor's cache. */
const STRIDE = (GROUP_ROWS + 8) * CELL;

/** It calls `encodeChunk` for each column. */
declare function writeGroup(file: Rows, rows: u32): void;

export class List {
  readonly items: Room = new Room();
  count: u32 = 0;

  constructor(readonly column: u32) {}

  /** Adds to this list of the next row. */
  add(item: i64): void {
    i64.store(this.items.reserve((this.count + 1) * CELL) + this.count * CELL, item);
    this.count++;
  }
}

export class Rows {
  /** Those of its columns that are lists, in order. */
  readonly lists: List[] = [];
  /** Column by column. That of a list holds where each row's items end. */
  private readonly cells: usize;
  private count: u32 = 0;

  /** `kinds` has a byte for each column. */
  constructor(
    private readonly kinds: usize,
    private readonly columns: u32,
    private readonly encoder: ChunkEncoder,
  ) {
    this.cells = heap.alloc(columns * STRIDE);
    for (let column: u32 = 0; column < columns; column++)
      if (load<u8>(kinds + column) & IS_LIST) this.lists.push(new List(column));
  }

  /** `row` has a cell for each column. Those of lists are ignored. */
  add(row: usize): void {
    const first = this.cells + this.count * CELL;
    for (let from = row, end = row + this.columns * CELL, at = first; from < end; from += CELL, at += STRIDE)
      i64.store(at, i64.load(from));
    let isFull = ++this.count === GROUP_ROWS;
    for (let index = 0; index < this.lists.length; index++) {
      const list = unchecked(this.lists[index]);
      i64.store(first + list.column * STRIDE, list.count);
      if (list.count >= GROUP_ITEMS) isFull = true;
    }
    if (isFull) this.flush();
  }

  flush(): void {
    if (this.count > 0) writeGroup(this, this.count);
    this.count = 0;
    for (let index = 0; index < this.lists.length; index++) this.lists[index].count = 0;
  }

  encode(column: u32): Chunk {
    let items: usize = 0;
    for (let index = 0; index < this.lists.length; index++)
      if (this.lists[index].column === column) items = this.lists[index].items.start;
    return this.encoder.encode(load<u8>(this.kinds + column), this.cells + column * STRIDE, this.count, items);
  }
}

// What JavaScript calls. An object is an address to it.

export function allocate(bytes: usize): usize {
  return heap.alloc(bytes);
}

export function createEncoder(): ChunkEncoder {
  return new ChunkEncoder();
}

export function createRows(kinds: usize, columns: u32, encoder: ChunkEncoder): Rows {
  return new Rows(kinds, columns, encoder);
}

export function addRow(file: Rows, row: usize): void {
  file.add(row);
}

export function addItem(file: Rows, list: i32, item: i64): void {
  file.lists[list].add(item);
}

export function flushRows(file: Rows): void {
  file.flush();
}

export function encodeChunk(file: Rows, column: u32): Chunk {
  return file.encode(column);
}
