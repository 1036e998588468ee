import { withRoom } from "../arrays";
import { varint } from "./thrift";
import { bytesOf } from "./writer";

/*
 * Parquet's hybrid of runs and bit packing, for small numbers of `width` bits. A page is written all in runs or all
 * packed, whichever is shorter. Either way a reader can pass over rows without unpacking them.
 */

/** With the bits before it in its first byte, a value has to fit one read of 32. */
const MOST_BITS = 25;

export class RunEncoder {
  private words = new Int32Array(0);

  /** The result is valid until the next call. */
  encode(values: Int32Array, width: number): Uint8Array[] {
    const groups = Math.ceil(values.length / 8);
    const packedBytes = groups * width;
    this.words = withRoom(this.words, packedBytes + MOST_BITS);
    const bytes = bytesOf(this.words);
    if (countRuns(values) * (1 + Math.ceil(width / 8)) <= packedBytes)
      return [bytes.subarray(0, writeRuns(values, width, bytes))];
    bytes.fill(0, packedBytes - width, packedBytes);
    pack(values, width, this.words);
    return [Uint8Array.from(varint(groups * 2 + 1)), bytes.subarray(0, packedBytes)];
  }
}

/** `length` times the same value of one bit. */
export function encodeRun(bit: number, length: number): Uint8Array {
  return Uint8Array.of(...varint(length * 2), bit);
}

function countRuns(values: Int32Array): number {
  let runs = Math.min(1, values.length);
  for (let index = 1; index < values.length; index++) {
    // Without a branch, which the processor could not foresee.
    const change = values[index]! ^ values[index - 1]!;
    runs = (runs + ((change | -change) >>> 31)) | 0;
  }
  return runs;
}

/** Gives where they end. */
function writeRuns(values: Int32Array, width: number, into: Uint8Array): number {
  let at = 0;
  for (let start = 0, end = 0; start < values.length; start = end) {
    const value = values[start]!;
    while (end < values.length && values[end] === value) end++;
    let header = (end - start) * 2;
    for (; header >= 0x80; header >>>= 7) into[at++] = header | 0x80;
    into[at++] = header;
    for (let shift = 0; shift < width; shift += 8) into[at++] = value >> shift;
  }
  return at;
}

function pack(values: Int32Array, width: number, words: Int32Array): void {
  let at = 0;
  let word = 0;
  let filled = 0;
  for (let index = 0; index < values.length; index++) {
    const value = values[index]!;
    word |= value << filled;
    filled += width;
    if (filled < 32) continue;
    words[at++] = word;
    filled -= 32;
    word = value >>> (width - filled);
  }
  words[at] = word;
}

/** Reads runs where they lie, for indexes that never go back. It may read three bytes past their end. */
export class RunDecoder {
  private view: DataView = new DataView(new ArrayBuffer(0));
  private width = 0;
  private mask = 0;
  /** Where the next run's header lies. */
  private next = 0;
  /** The current run holds the indexes from `first` up to `end`. */
  private first = 0;
  private end = 0;
  /** Where its values lie if they are packed; otherwise 0, and they all are `value`. */
  private packed = 0;
  private value = 0;
  /** For `sumBefore`: how far it has counted, and what. */
  private counted = 0;
  private sum = 0;

  load(view: DataView, start: number, width: number): void {
    this.view = view;
    this.width = width;
    this.mask = -1 >>> (32 - width);
    this.next = start;
    this.first = this.end = this.counted = this.sum = 0;
  }

  at(index: number): number {
    if (index >= this.end) this.reach(index);
    if (this.packed === 0) return this.value;
    const bit = (index - this.first) * this.width;
    return (this.view.getInt32(this.packed + (bit >>> 3), true) >> (bit & 7)) & this.mask;
  }

  /** The values at the first `count` of `indexes`. It is several times quicker than `at` for each. */
  gather(indexes: Int32Array, count: number, into: Int32Array): void {
    const { view, width, mask } = this;
    for (let place = 0; place < count; ) {
      this.reach(indexes[place]!);
      const { first, end, packed, value } = this;
      if (packed === 0) while (place < count && indexes[place]! < end) into[place++] = value;
      for (; place < count && indexes[place]! < end; place++) {
        const bit = Math.imul(indexes[place]! - first, width);
        into[place] = (view.getInt32(packed + (bit >>> 3), true) >> (bit & 7)) & mask;
      }
    }
  }

  /** An index past this one, and up to which the value stays the same. */
  sameUntil(index: number): number {
    if (index >= this.end) this.reach(index);
    return this.packed === 0 ? this.end : index + 1;
  }

  /** Of values one bit wide. A decoder that is asked this must be asked nothing else. */
  sumBefore(index: number): number {
    while (this.counted < index) {
      const from = this.counted;
      const value = this.at(from);
      const count = Math.min(index, this.end, this.packed === 0 ? index : from + MOST_BITS) - from;
      this.sum += this.packed === 0 || count === 1 ? value * count : this.onesAmong(from - this.first, count);
      this.counted += count;
    }
    return this.sum;
  }

  private onesAmong(firstBit: number, count: number): number {
    let ones = (this.view.getInt32(this.packed + (firstBit >>> 3), true) >> (firstBit & 7)) & ((1 << count) - 1);
    ones -= (ones >> 1) & 0x55555555;
    ones = (ones & 0x33333333) + ((ones >> 2) & 0x33333333);
    return Math.imul((ones + (ones >> 4)) & 0x0f0f0f0f, 0x01010101) >> 24;
  }

  private reach(index: number): void {
    const { view, width } = this;
    while (index >= this.end) {
      let header = 0;
      for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
        byte = view.getUint8(this.next++);
        header |= (byte & 0x7f) << shift;
      }
      const [count, isPacked] = [header >> 1, header & 1];
      this.first = this.end;
      this.end += isPacked ? count * 8 : count;
      this.packed = isPacked ? this.next : 0;
      this.value = view.getInt32(this.next, true) & this.mask;
      this.next += isPacked ? count * width : (width + 7) >> 3;
    }
  }
}
