import { type Addends, PAIR, PORTS, WORDS } from "./addends";

const PORT_BITS = 16;
const PORT_MASK = 2 ** PORT_BITS - 1;

/** A radix sort, whose arrays serve one slice after another. */
export class AddendSorter {
  private arrays = [0, 0, 0, 0].map(() => new Int32Array(0));

  /** The addends' positions by pair, then server's port, then remote's port. Valid until the next call. */
  sort({ words, count }: Addends, pairCount: number): Int32Array {
    if (this.arrays[0]!.length < count) this.arrays = this.arrays.map(() => new Int32Array(words.length / WORDS));
    const [pairs, ports, order, spare] = this.arrays.map((array) => array.subarray(0, count));
    for (let index = 0; index < count; index++) {
      pairs![index] = words[index * WORDS + PAIR]!;
      ports![index] = words[index * WORDS + PORTS]!;
      order![index] = index;
    }
    sortBy(ports!, 0, PORT_MASK, PORT_MASK + 1, order!, spare!);
    sortBy(ports!, PORT_BITS, PORT_MASK, PORT_MASK + 1, spare!, order!);
    sortBy(pairs!, 0, -1, pairCount, order!, spare!);
    return spare!;
  }
}

/** A stable sort of `from` by some bits of its keys, whose value is below `range`. */
function sortBy(
  keys: Int32Array,
  shift: number,
  mask: number,
  range: number,
  from: Int32Array,
  into: Int32Array,
): void {
  const starts = new Int32Array(range + 1);
  for (let index = 0; index < keys.length; index++) starts[((keys[index]! >> shift) & mask) + 1]!++;
  for (let key = 0; key < range; key++) starts[key + 1]! += starts[key]!;
  for (let place = 0; place < from.length; place++) {
    const index = from[place]!;
    into[starts[(keys[index]! >> shift) & mask]!++] = index;
  }
}
