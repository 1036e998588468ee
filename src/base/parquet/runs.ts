import { withRoom } from "../arrays";
import { ThriftReader, varint } from "./thrift";
import { bytesOf } from "./writer";

/*
 * Parquet's hybrid of runs and bit packing, for small numbers of `width` bits. A page is written all in runs or all
 * packed, whichever is shorter, so that a packed one can be read at any place without unpacking it.
 */

/** With the bits before it in its first byte, a value has to fit one read of 32. */
export const MOST_BITS = 25;

export class RunEncoder {
  private words = new Int32Array(0);

  /** The result is valid until the next call. */
  encode(values: Int32Array, width: number): Uint8Array[] {
    const groups = Math.ceil(values.length / 8);
    const packedBytes = groups * width;
    this.words = withRoom(this.words, (packedBytes >> 2) + 8);
    const bytes = bytesOf(this.words);
    const end = writeRuns(values, width, bytes, packedBytes);
    if (end <= packedBytes) return [bytes.subarray(0, end)];
    pack(values, width, this.words.fill(0, Math.max(0, (packedBytes >> 2) - MOST_BITS), (packedBytes >> 2) + 1));
    return [Uint8Array.from(varint(groups * 2 + 1)), bytes.subarray(0, packedBytes)];
  }
}

/** Gives where they end. It gives up past `most` bytes, or as soon as it is bound for that. */
function writeRuns(values: Int32Array, width: number, into: Uint8Array, most: number): number {
  let at = 0;
  for (let start = 0, end = 0; start < values.length; start = end) {
    if (at > most || (start > 4096 && at * values.length > 2 * most * start)) return Number.POSITIVE_INFINITY;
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

/** Reads what a `RunEncoder` wrote. It may read three bytes past the end. */
export class RunDecoder {
  private view: DataView = new DataView(new ArrayBuffer(0));
  private expanded = new Int32Array(0);
  private start = 0;
  private width = 0;

  load(bytes: Buffer, start: number, count: number, width: number): void {
    const reader = new ThriftReader(bytes, start);
    const isPacked = reader.varint() % 2 === 1;
    if (!isPacked) this.expand(bytes, start, count, width);
    const { buffer, byteOffset, byteLength } = isPacked ? bytes : this.expanded;
    this.view = new DataView(buffer, byteOffset, byteLength);
    this.start = isPacked ? reader.at : 0;
    this.width = isPacked ? width : 32;
  }

  at(index: number): number {
    const bit = index * this.width;
    return (this.view.getInt32(this.start + (bit >>> 3), true) >> (bit & 7)) & (-1 >>> (32 - this.width));
  }

  private expand(bytes: Buffer, start: number, count: number, width: number): void {
    this.expanded = withRoom(this.expanded, count);
    const { expanded } = this;
    const reader = new ThriftReader(bytes, start);
    for (let index = 0; index < count; ) {
      const end = index + reader.varint() / 2;
      let value = 0;
      for (let shift = 0; shift < width; shift += 8) value |= bytes[reader.at++]! << shift;
      while (index < end) expanded[index++] = value;
    }
  }
}
