import { NULL } from "./cells";
import { findPages } from "./reader";
import { RunDecoder } from "./runs";
import type { Field } from "./writer";

const HIGH_HALF = 2 ** 32;
/** The length that stands before a run of bits. */
const LENGTH_BYTES = 4;
/** What a buffer must hold after its last chunk. */
export const SPARE_BYTES = 3;

/** The most rows to `gather` at once. */
export const BLOCK_ROWS = 256;

const positions = new Int32Array(BLOCK_ROWS);
const indexes = new Int32Array(BLOCK_ROWS);
const isDefined = new Int32Array(BLOCK_ROWS);

/** Reads whole numbers and booleans that a `Packer` wrote, for rows that never go back. */
export class ChunkDecoder {
  private readonly values = new RunDecoder();
  private readonly levels = new RunDecoder();
  private readonly levelSums = new RunDecoder();
  private view: DataView = new DataView(new ArrayBuffer(0));
  private dictionary = 0;

  constructor(private readonly field: Field) {}

  /** The chunk begins at `start`. */
  load(bytes: Buffer, start: number): void {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    let { dictionary, data } = findPages(bytes, start);
    this.view = view;
    this.dictionary = dictionary;
    if (this.field.form === "optional") {
      for (const levels of [this.levels, this.levelSums]) levels.load(view, data + LENGTH_BYTES, 1);
      data += LENGTH_BYTES + view.getInt32(data, true);
    }
    if (this.field.type === "boolean") this.values.load(view, data + LENGTH_BYTES, 1);
    else this.values.load(view, data + 1, view.getUint8(data));
  }

  /** The cells of the first `count` of `rows`. */
  gather(rows: Int32Array, count: number, into: Float64Array): void {
    if (this.field.form !== "optional") {
      this.gatherValues(rows, count, into);
      return;
    }
    this.levels.gather(rows, count, isDefined);
    let defined = 0;
    for (let place = 0, index = 0; place < count; place++) {
      if (place === 0 || rows[place] !== rows[place - 1]! + 1) index = this.levelSums.sumBefore(rows[place]!);
      indexes[defined] = index;
      defined += isDefined[place]!;
      index += isDefined[place]!;
    }
    this.gatherValues(indexes, defined, into);
    for (let place = count - 1; place >= 0; place--) into[place] = isDefined[place] === 1 ? into[--defined]! : NULL;
  }

  /** The 32 bits of a required value that lie so many bytes into it. */
  wordAt(row: number, offset: 0 | 4 = 0): number {
    const size = this.field.type === "int32" ? 4 : 8;
    return this.view.getInt32(this.dictionary + size * this.values.at(row) + offset, true);
  }

  /** A later row, up to which a required value stays the same. */
  sameUntil(row: number): number {
    return this.values.sameUntil(row);
  }

  private gatherValues(wanted: Int32Array, count: number, into: Float64Array): void {
    const { view, dictionary } = this;
    const { type } = this.field;
    this.values.gather(wanted, count, positions);
    if (type === "boolean") for (let place = 0; place < count; place++) into[place] = positions[place]!;
    else if (type === "int32")
      for (let place = 0; place < count; place++) into[place] = view.getInt32(dictionary + 4 * positions[place]!, true);
    else {
      for (let place = 0; place < count; place++) {
        const at = dictionary + 8 * positions[place]!;
        into[place] = view.getUint32(at, true) + view.getInt32(at + 4, true) * HIGH_HALF;
      }
    }
  }
}
