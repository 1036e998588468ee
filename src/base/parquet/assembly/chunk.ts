// Encodes a column by its distinct values, and a boolean one by its bits.
import { Numbering } from "../../assembly/numbering";
import { allocateZeros, Room } from "../../assembly/room";
import { IS_BOOLEAN, IS_LIST, IS_OPTIONAL, NULL } from "../cells";
import { SPARE_BYTES, writeHybrid, writeRun } from "./runs";

/** Nearly all values are below this, and are looked up without hashing. */
const SMALL: u32 = 1 << 20;
const CELL: u32 = 8;

/** What ../packed.ts is handed, in its order. */
@unmanaged
export class Chunk {
  entries: u32;
  body: usize;
  bodyBytes: usize;
  /** Cells, in the order of their first use. */
  distinct: usize;
  distinctCount: u32;
}

export class ChunkEncoder {
  private readonly chunk: Chunk = changetype<Chunk>(heap.alloc(offsetof<Chunk>()));
  private readonly body: Room = new Room();
  private readonly words: Room = new Room();
  private readonly distinct: Room = new Room();
  /** The position among `distinct`, plus one, of each small value; 0 for one not yet seen. */
  private readonly ofSmall: usize = allocateZeros(SMALL * 4);
  private readonly large: Numbering = new Numbering();
  /** The position of each in `large`. */
  private readonly ofLarge: Room = new Room();

  /** For a list, `cells` are where each row's `items` end. It may change the cells. The result is valid until the next call. */
  encode(kind: u32, cells: usize, rows: u32, items: usize): Chunk {
    const chunk = this.chunk;
    let count = kind & IS_LIST ? u32(i64.load(cells + (rows - 1) * CELL)) : rows;
    this.words.reserve((count + rows) * 4);
    let out = this.body.reserve((count + rows) * 5 + 3 * SPARE_BYTES);
    chunk.body = out;
    chunk.entries = rows;
    chunk.distinctCount = 0;
    if (kind & IS_LIST) out = this.writeListLevels(cells, rows, out);
    if (kind & IS_OPTIONAL) {
      count = markAndDropNulls(cells, rows, this.words.start);
      out = this.writeBits(rows, out);
    }
    if (kind & IS_BOOLEAN) {
      for (let index: u32 = 0; index < count; index++)
        i32.store(this.words.start + index * 4, i32.load(cells + index * CELL));
      out = this.writeBits(count, out);
    } else out = this.writePositions(kind & IS_LIST ? items : cells, count, out);
    chunk.bodyBytes = out - chunk.body;
    return chunk;
  }

  /** Those in `words`, after their length. */
  private writeBits(count: u32, into: usize): usize {
    const end = writeHybrid(this.words.start, count, 1, into + 4);
    i32.store(into, i32(end - into) - 4);
    return end;
  }

  /** An entry is an item or an empty list. First comes whether each goes on a list, and then whether it is an item. */
  private writeListLevels(ends: usize, rows: u32, into: usize): usize {
    let out = into;
    for (let level = 0; level < 2; level++) {
      let at = this.words.start;
      for (let row: u32 = 0, item: u32 = 0; row < rows; row++) {
        const end = u32(i64.load(ends + row * CELL));
        i32.store(at, level & i32(item < end));
        for (at += 4; ++item < end; at += 4) i32.store(at, 1);
        item = end;
      }
      this.chunk.entries = u32(at - this.words.start) / 4;
      out = this.writeBits(this.chunk.entries, out);
    }
    return out;
  }

  private writePositions(values: usize, count: u32, into: usize): usize {
    const isConstant = count > 0 && areAllEqual(values, count);
    const distinctCount = this.number(values, isConstant ? 1 : count);
    const width = distinctCount > 1 ? 32 - clz(distinctCount - 1) : 1;
    this.chunk.distinct = this.distinct.start;
    this.chunk.distinctCount = distinctCount;
    store<u8>(into, width);
    return isConstant ? writeRun(0, count, width, into + 1) : writeHybrid(this.words.start, count, width, into + 1);
  }

  /** Fills `distinct`, and `words` with where each value is among them. Gives how many there are. */
  private number(values: usize, count: u32): u32 {
    const distinct = this.distinct.reserve(count * CELL);
    const ofLarge = this.ofLarge.reserve(count * 4);
    const ofSmall = this.ofSmall;
    const words = this.words.start;
    let found: u32 = 0;
    let lastLarge: u64 = 0;
    let lastSlot: usize = 0;
    for (let index: u32 = 0; index < count; index++) {
      const value = u64(i64.load(values + index * CELL));
      let slot = ofSmall + usize(value) * 4;
      if (value >= SMALL) {
        if (value !== lastLarge) lastSlot = this.slotOfLarge(value, ofLarge);
        lastLarge = value;
        slot = lastSlot;
      }
      if (i32.load(slot) === 0) {
        i64.store(distinct + found * CELL, value);
        i32.store(slot, ++found);
      }
      i32.store(words + index * 4, i32.load(slot) - 1);
    }
    for (let at = distinct; at < distinct + found * CELL; at += CELL)
      if (u64(i64.load(at)) < SMALL) i32.store(ofSmall + i32.load(at) * 4, 0);
    this.large.clear();
    return found;
  }

  private slotOfLarge(value: u64, ofLarge: usize): usize {
    const known = this.large.size;
    const number = this.large.add(value, 0);
    if (number === known) i32.store(ofLarge + number * 4, 0);
    return ofLarge + number * 4;
  }
}

function areAllEqual(values: usize, count: u32): bool {
  const first = i64.load(values);
  for (let at = values; at < values + count * CELL; at += CELL) if (i64.load(at) !== first) return false;
  return true;
}

/** Gives how many cells are left. */
function markAndDropNulls(cells: usize, rows: u32, marks: usize): u32 {
  let count: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    const cell = i64.load(cells + row * CELL);
    i32.store(marks + row * 4, i32(cell !== NULL));
    i64.store(cells + count * CELL, cell);
    count += u32(cell !== NULL);
  }
  return count;
}
