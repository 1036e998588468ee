import { halvesOf } from "./arrays";

/** With these, a few hashes in a thousand are suspects. */
const BITS_PER_HASH = 16;

/** Whether any two are equal. Filters rule nearly all out, since a table of them all would miss the cache at every step. */
export function hasEqualHashes(hashes: BigInt64Array): boolean {
  const halves = halvesOf(hashes);
  const taken = new BloomFilter(hashes.length * BITS_PER_HASH);
  const suspected = new BloomFilter(hashes.length);
  for (let at = 0; at < halves.length; at += 2)
    if (taken.add(halves[at]!, halves[at + 1]!)) suspected.add(halves[at]!, halves[at + 1]!);
  const met = new Set<bigint>();
  for (let at = 0; at < halves.length; at += 2) {
    if (!suspected.has(halves[at]!, halves[at + 1]!)) continue;
    if (met.has(hashes[at / 2]!)) return true;
    met.add(hashes[at / 2]!);
  }
  return false;
}

/** A hash's low half chooses a word, and its high half four bits of that word. */
class BloomFilter {
  private readonly words: Int32Array;
  private readonly mask: number;

  constructor(leastBits: number) {
    this.words = new Int32Array(2 ** Math.ceil(Math.log2(1 + leastBits / 32)));
    this.mask = this.words.length - 1;
  }

  has(low: number, high: number): boolean {
    return (bitsOf(high) & ~this.words[low & this.mask]!) === 0;
  }

  /** Whether it seemed to be there already. */
  add(low: number, high: number): boolean {
    const word = this.words[low & this.mask]!;
    const fuller = word | bitsOf(high);
    this.words[low & this.mask] = fuller;
    return fuller === word;
  }
}

const bitsOf = (high: number) => (1 << high) | (1 << (high >> 5)) | (1 << (high >> 10)) | (1 << (high >> 15));
