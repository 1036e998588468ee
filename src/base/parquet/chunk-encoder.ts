import { withRoom } from "../arrays";
import { sumOf } from "../collections";
import { Numbering } from "../numbering";
import { encodeRun, RunEncoder } from "./runs";
import { bytesOf, type Chunk, type Dictionary, dictionaryOf, ENCODING, type Field } from "./writer";

/** The cell of a null. No value is negative. */
export const NULL = -1;
export const HIGH_HALF = 2 ** 32;
/** Most values are below this, and are looked up without hashing. */
const SMALL = 2 ** 20;

/** Values that a double cannot hold, in the plain encoding. Value i runs from `starts[i]` up to `starts[i + 1]`. */
export interface Lexicon {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
}

export interface PackedField extends Field {
  /** Its cells are then positions in this. */
  readonly lexicon?: Lexicon;
}

/** Encodes a column by its distinct values, and a boolean one by its bits. */
export class ChunkEncoder {
  private readonly runs = new RunEncoder();
  /** The position among `distinct`, plus one, of each small value and then of each in `large`; 0 for one not yet seen. */
  private known = new Int32Array(0);
  /** Where each of `distinct` is in `known`. */
  private keys = new Int32Array(0);
  private readonly large = new Numbering();
  private distinct = new Float64Array(0);
  private numbers = new Int32Array(0);
  private dictionaryBytes = new Uint8Array(0);

  /** For a list, `cells` are where each row's `items` end. The result is valid until the next call. */
  encode(field: PackedField, cells: Float64Array, items: Float64Array): Chunk {
    const { form, type } = field;
    const room = cells.length + items.length;
    this.numbers = withRoom(this.numbers, 2 * room);
    const { entries, levels } = form === "list" ? this.levelsOfLists(cells, room) : this.levelsOfCells(cells, field);
    const values = form === "list" ? items : form === "optional" ? withoutNulls(cells) : cells;
    const { distinct, width, data } = this.encodePositions(values, type === "boolean");
    if (type === "boolean") return { entries, encoding: ENCODING.runs, body: [...levels, withLength(data)] };
    return {
      entries,
      encoding: ENCODING.dictionary,
      body: [...levels, Uint8Array.of(width), ...data],
      dictionary: field.lexicon ? this.lookUp(distinct, field.lexicon) : plainValues(distinct, type),
      bounds: type === "int32" && !form ? boundsOf(distinct) : undefined,
    };
  }

  /** Booleans are their own positions. */
  private encodePositions(values: Float64Array, areBits: boolean) {
    if (values.length > 0 && isConstant(values))
      return { distinct: values.subarray(0, 1), width: 1, data: [encodeRun(areBits ? values[0]! : 0, values.length)] };
    const positions = this.numbers.subarray(0, values.length);
    if (areBits) for (let index = 0; index < values.length; index++) positions[index] = values[index]!;
    const distinct = areBits ? values.subarray(0, 0) : this.number(values, positions);
    const width = Math.max(1, 32 - Math.clz32(Math.max(0, distinct.length - 1)));
    return { distinct, width, data: this.runs.encode(positions, width) };
  }

  private levelsOfCells(cells: Float64Array, { form }: Field) {
    if (!form) return { entries: cells.length, levels: [] };
    const isDefined = this.numbers.subarray(0, cells.length);
    for (let row = 0; row < cells.length; row++) isDefined[row] = cells[row] === NULL ? 0 : 1;
    return { entries: cells.length, levels: [this.encodeBits(isDefined)] };
  }

  private levelsOfLists(ends: Float64Array, room: number) {
    const continues = this.numbers.subarray(0, room).fill(1);
    const isDefined = this.numbers.subarray(room, 2 * room).fill(1);
    let entries = 0;
    for (let row = 0, start = 0; row < ends.length; start = ends[row++]! | 0) {
      const length = (ends[row]! | 0) - start;
      continues[entries] = 0;
      if (length === 0) isDefined[entries] = 0;
      entries += length || 1;
    }
    return { entries, levels: [continues, isDefined].map((bits) => this.encodeBits(bits.subarray(0, entries))) };
  }

  private encodeBits(bits: Int32Array): Uint8Array {
    return withLength(this.runs.encode(bits, 1));
  }

  /** Gives the distinct values in the order of their first use, and fills `positions` with where each value is among them. */
  private number(values: Float64Array, positions: Int32Array): Float64Array {
    this.distinct = withRoom(this.distinct, values.length);
    this.known = withRoom(this.known, SMALL + values.length);
    this.keys = withRoom(this.keys, values.length);
    const { known, keys, large, distinct } = this;
    let count = 0;
    for (let index = 0; index < values.length; index++) {
      const value = values[index]!;
      const key = value < SMALL ? value | 0 : SMALL + large.add(value | 0, (value / HIGH_HALF) | 0, 0);
      let position = known[key]!;
      if (position === 0) {
        keys[count] = key;
        distinct[count] = value;
        position = known[key] = ++count;
      }
      positions[index] = position - 1;
    }
    for (let index = 0; index < count; index++) known[keys[index]!] = 0;
    large.clear();
    return distinct.subarray(0, count);
  }

  private lookUp(positions: Float64Array, { bytes, starts }: Lexicon): Dictionary {
    let length = 0;
    for (let index = 0; index < positions.length; index++) {
      const position = positions[index]! | 0;
      const [start, end] = [starts[position]!, starts[position + 1]!];
      this.dictionaryBytes = withRoom(this.dictionaryBytes, length + end - start);
      const into = this.dictionaryBytes;
      for (let at = start; at < end; at++) into[length++] = bytes[at]!;
    }
    return { size: positions.length, bytes: this.dictionaryBytes.subarray(0, length) };
  }
}

function withLength(parts: readonly Uint8Array[]): Uint8Array {
  return Buffer.concat([bytesOf(Int32Array.of(sumOf(parts, (part) => part.length))), ...parts]);
}

function isConstant(values: Float64Array): boolean {
  const first = values[0];
  for (let index = 1; index < values.length; index++) if (values[index] !== first) return false;
  return true;
}

/** It moves the cells. */
function withoutNulls(cells: Float64Array): Float64Array {
  let count = 0;
  for (let row = 0; row < cells.length; row++) if (cells[row] !== NULL) cells[count++] = cells[row]!;
  return cells.subarray(0, count);
}

function plainValues(values: Float64Array, type: Field["type"]): Dictionary {
  const size = values.length;
  if (type !== "int64") return { size, bytes: bytesOf(type === "int32" ? new Int32Array(values) : values) };
  const halves = new Int32Array(2 * size);
  for (let index = 0; index < size; index++) {
    halves[2 * index] = values[index]!;
    halves[2 * index + 1] = values[index]! / HIGH_HALF;
  }
  return { size, bytes: bytesOf(halves) };
}

function boundsOf(values: Float64Array): [number, number] {
  let least = values[0]!;
  let most = least;
  for (let index = 1; index < values.length; index++) {
    least = Math.min(least, values[index]!);
    most = Math.max(most, values[index]!);
  }
  return [least, most];
}

export function lexiconOfTexts(texts: readonly string[]): Lexicon {
  const { bytes } = dictionaryOf(texts);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const starts = new Int32Array(texts.length + 1);
  for (let index = 0; index < texts.length; index++)
    starts[index + 1] = starts[index]! + 4 + view.getInt32(starts[index]!, true);
  return { bytes: new Uint8Array(bytes), starts };
}

export function lexiconOfLongs(values: BigInt64Array): Lexicon {
  return { bytes: bytesOf(values), starts: new Int32Array(values.length + 1).map((_, index) => index * 8) };
}
