import { withRoom } from "../../../base/arrays";
import { type Addends, PAGE, PAIR, PORTS, WORDS } from "./addends";

const DIGIT_BITS = 11;
const DIGITS = 2 ** DIGIT_BITS;

/** A radix sort, whose arrays serve one bucket after another. */
export class BucketSorter {
  private positions = new Int32Array(0);
  private pairs = new Int32Array(0);
  private ports = new Int32Array(0);
  private order = new Int32Array(0);
  private spare = new Int32Array(0);
  private readonly starts = new Int32Array(DIGITS + 1);
  private count = 0;

  /** The positions of a bucket's addends by pair, then server's port, then remote's port. Valid until the next call. */
  sort(addends: Addends, bucket: number): Int32Array {
    this.readKeys(addends, bucket);
    for (let shift = 0; shift < 32; shift += DIGIT_BITS) this.sortByDigit(this.ports, shift);
    for (let shift = 0; 2 ** shift < addends.store.pairsPerBucket; shift += DIGIT_BITS)
      this.sortByDigit(this.pairs, shift);
    const { order, positions, count } = this;
    for (let place = 0; place < count; place++) order[place] = positions[order[place]!]!;
    return order.subarray(0, count);
  }

  private readKeys({ words, store }: Addends, bucket: number): void {
    const pages = store.pages[bucket]!;
    for (const name of ["positions", "pairs", "ports", "order", "spare"] as const)
      this[name] = withRoom(this[name], pages.length * PAGE);
    const { positions, pairs, ports, order } = this;
    const firstPair = bucket * store.pairsPerBucket;
    let count = 0;
    for (const first of pages) {
      const end = Math.min(first + PAGE, store.ends[bucket]!);
      for (let position = first; position < end; position++, count++) {
        positions[count] = position;
        pairs[count] = words[position * WORDS + PAIR]! - firstPair;
        ports[count] = words[position * WORDS + PORTS]!;
        order[count] = count;
      }
    }
    this.count = count;
  }

  /** It keeps the order of those that have the same digit. */
  private sortByDigit(keys: Int32Array, shift: number): void {
    const { order, spare, starts, count } = this;
    if (count < 2) return;
    starts.fill(0);
    for (let index = 0; index < count; index++) starts[((keys[index]! >>> shift) & (DIGITS - 1)) + 1]!++;
    for (let digit = 0; digit < DIGITS; digit++) starts[digit + 1]! += starts[digit]!;
    for (let place = 0; place < count; place++) {
      const index = order[place]!;
      spare[starts[(keys[index]! >>> shift) & (DIGITS - 1)]!++] = index;
    }
    this.order = spare;
    this.spare = order;
  }
}
