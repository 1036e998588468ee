import { halvesOf } from "./arrays";

/** With these, about one hash in a hundred is a suspect. */
const BITS_PER_HASH = 32;

/** Whether any two are equal. Bitmaps rule nearly all out, since a table of them all would miss the cache at every step. */
export function hasEqualHashes(hashes: BigInt64Array): boolean {
  const halves = halvesOf(hashes);
  const taken = new Bitmap(hashes.length * BITS_PER_HASH);
  const suspected = new Bitmap(hashes.length * 2);
  for (let at = 0; at < halves.length; at += 2) {
    if (taken.has(halves[at]!)) suspected.add(halves[at]!);
    taken.add(halves[at]!);
  }
  const met = new Set<bigint>();
  for (let at = 0; at < halves.length; at += 2) {
    if (!suspected.has(halves[at]!)) continue;
    if (met.has(hashes[at / 2]!)) return true;
    met.add(hashes[at / 2]!);
  }
  return false;
}

/** It knows a value only by its low bits. */
class Bitmap {
  private readonly words: Int32Array;

  constructor(leastBits: number) {
    this.words = new Int32Array(2 ** Math.ceil(Math.log2(1 + leastBits / 32)));
  }

  has(value: number): boolean {
    return (this.words[(value >>> 5) & (this.words.length - 1)]! & (1 << value)) !== 0;
  }

  add(value: number): void {
    this.words[(value >>> 5) & (this.words.length - 1)]! |= 1 << value;
  }
}
