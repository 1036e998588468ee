import { HIGH_HALF, NULL } from "./chunk-encoder";
import { findPages } from "./reader";
import { RunDecoder } from "./runs";
import type { Field } from "./writer";

/** The length that stands before a run of bits. */
const LENGTH_BYTES = 4;
/** What a buffer must hold after its last chunk. */
export const SPARE_BYTES = 3;

/**
 * Reads single cells of what a `ChunkEncoder` wrote, for rows that never go back. Each method suits one type, and only
 * a boolean may be optional.
 */
export class ChunkDecoder {
  private readonly values = new RunDecoder();
  private readonly isDefined = new RunDecoder();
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
      this.isDefined.load(view, data + LENGTH_BYTES, 1);
      data += LENGTH_BYTES + view.getInt32(data, true);
    }
    if (this.field.type === "boolean") this.values.load(view, data + LENGTH_BYTES, 1);
    else this.values.load(view, data + 1, view.getUint8(data));
  }

  int32(row: number): number {
    return this.view.getInt32(this.dictionary + 4 * this.values.at(row), true);
  }

  int64(row: number): number {
    const at = this.dictionary + 8 * this.values.at(row);
    return this.view.getUint32(at, true) + this.view.getInt32(at + 4, true) * HIGH_HALF;
  }

  /** Of an `int64`: its low 32 bits for 0, and its high ones for 1. */
  half(row: number, half: 0 | 1): number {
    return this.view.getInt32(this.dictionary + 8 * this.values.at(row) + 4 * half, true);
  }

  bit(row: number): number {
    return this.values.at(row);
  }

  optionalBit(row: number): number {
    const index = this.isDefined.sumBefore(row);
    return this.isDefined.at(row) === 1 ? this.values.at(index) : NULL;
  }

  /** A later row, up to which the value stays the same. */
  sameUntil(row: number): number {
    return this.values.sameUntil(row);
  }
}
