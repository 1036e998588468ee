import { halvesOf } from "../arrays";
import { bytesOf, type Dictionary, dictionaryOf, type Field } from "./writer";

/** Texts in the plain encoding. Text i runs from `starts[i]` up to `starts[i + 1]`. */
export interface Lexicon {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
}

export interface PackedField extends Field {
  /** For text, whose cells are positions in this. */
  readonly lexicon?: Lexicon;
}

export function lexiconOf(texts: readonly string[]): Lexicon {
  const { bytes } = dictionaryOf(texts);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const starts = new Int32Array(texts.length + 1);
  for (let index = 0; index < texts.length; index++)
    starts[index + 1] = starts[index]! + 4 + view.getInt32(starts[index]!, true);
  return { bytes: new Uint8Array(bytes), starts };
}

/** That of a column's distinct cells. */
export function encodeDictionary(cells: BigInt64Array, { type, lexicon }: PackedField): Dictionary {
  const size = cells.length;
  if (lexicon) return { size, bytes: lookUp(narrow(cells), lexicon) };
  if (type === "double") return { size, bytes: bytesOf(Float64Array.from(cells, Number)) };
  return { size, bytes: bytesOf(type === "int32" ? narrow(cells) : cells) };
}

/** The least and the greatest of some cells that fit 32 bits. */
export function boundsOf(cells: BigInt64Array): [number, number] {
  const halves = halvesOf(cells);
  let least = halves[0]!;
  let most = least;
  for (let at = 0; at < halves.length; at += 2) {
    least = Math.min(least, halves[at]!);
    most = Math.max(most, halves[at]!);
  }
  return [least, most];
}

function narrow(cells: BigInt64Array): Int32Array {
  const halves = halvesOf(cells);
  const values = new Int32Array(cells.length);
  for (let index = 0; index < values.length; index++) values[index] = halves[2 * index]!;
  return values;
}

function lookUp(positions: Int32Array, { bytes, starts }: Lexicon): Uint8Array {
  const found = new Uint8Array(positions.reduce((sum, position) => sum + starts[position + 1]! - starts[position]!, 0));
  let length = 0;
  for (let index = 0; index < positions.length; index++) {
    const end = starts[positions[index]! + 1]!;
    for (let at = starts[positions[index]!]!; at < end; at++) found[length++] = bytes[at]!;
  }
  return found;
}
