// Reads cells where chunk.ts wrote them, for rows that never go back. It may read a few bytes past a chunk's end.
import { IS_BOOLEAN, IS_OPTIONAL, NULL } from "../cells";

/** The hybrid of runs and bit packing. */
class Runs {
  private width: u32 = 0;
  private mask: u64 = 0;
  private nextHeader: usize = 0;
  /** The current run holds the indexes from `first` up to `end`. */
  private first: u32 = 0;
  private end: u32 = 0;
  private values: usize = 0;
  /** The bits from one of its values to the next: 0 unless it is packed. */
  private step: u32 = 0;

  load(start: usize, width: u32): void {
    this.width = width;
    this.mask = (u64(1) << width) - 1;
    this.nextHeader = start;
    this.first = this.end = 0;
  }

  at(index: u32): u32 {
    while (index >= this.end) this.nextRun();
    const bit = (index - this.first) * this.step;
    return u32((u64(i64.load(this.values + (bit >> 3))) >> (bit & 7)) & this.mask);
  }

  /** After `at(index)`: a later index, up to which the value stays the same. */
  sameUntil(index: u32): u32 {
    return this.step === 0 ? this.end : index + 1;
  }

  /** Of values one bit wide. */
  sum(from: u32, to: u32): u32 {
    let sum: u32 = 0;
    for (let index = from, count: u32 = 0; index < to; index += count) {
      const value = this.at(index);
      const bit = index - this.first;
      count = min(min(to, this.end) - index, this.step === 0 ? to : 56);
      const bits = this.step === 0 ? 0 : u64(i64.load(this.values + (bit >> 3))) >> (bit & 7);
      sum += this.step === 0 ? value * count : u32(popcnt(bits & ((u64(1) << count) - 1)));
    }
    return sum;
  }

  private nextRun(): void {
    let header: u32 = 0;
    for (let shift: u32 = 0, byte: u32 = 0x80; byte >= 0x80; shift += 7) {
      byte = load<u8>(this.nextHeader++);
      header |= (byte & 0x7f) << shift;
    }
    const count = header >> 1;
    const isPacked = (header & 1) === 1;
    this.first = this.end;
    this.end += isPacked ? count * 8 : count;
    this.step = isPacked ? this.width : 0;
    this.values = this.nextHeader;
    this.nextHeader += isPacked ? count * this.width : (this.width + 7) / 8;
  }
}

/** Each method suits one type. Only a boolean may be optional. */
export class ChunkDecoder {
  private readonly values: Runs = new Runs();
  private readonly levels: Runs = new Runs();
  private dictionary: usize = 0;
  /** So many of the rows before `counted` are not null. */
  private defined: u32 = 0;
  private counted: u32 = 0;

  load(kind: u32, dictionary: usize, data: usize): void {
    let at = data;
    this.dictionary = dictionary;
    this.defined = this.counted = 0;
    if (kind & IS_OPTIONAL) {
      this.levels.load(at + 4, 1);
      at += 4 + i32.load(at);
    }
    if (kind & IS_BOOLEAN) this.values.load(at + 4, 1);
    else this.values.load(at + 1, load<u8>(at));
  }

  int32(row: u32): i32 {
    return i32.load(this.dictionary + this.values.at(row) * 4);
  }

  int64(row: u32): i64 {
    return i64.load(this.dictionary + this.values.at(row) * 8);
  }

  bit(row: u32): i32 {
    return this.values.at(row);
  }

  /** Each row is asked for once at most. */
  optionalBit(row: u32): i32 {
    if (this.counted < row) this.defined += this.levels.sum(this.counted, row);
    this.counted = row + 1;
    return this.levels.at(row) === 1 ? i32(this.values.at(this.defined++)) : NULL;
  }

  /** After the row's cell is read: a later row, up to which it stays the same. */
  sameUntil(row: u32): u32 {
    return this.values.sameUntil(row);
  }
}
