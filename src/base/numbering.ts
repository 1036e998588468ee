/** The three parts of a key, and its slot. */
const ENTRY = 4;

/** Numbers keys of up to three 32-bit integers from 0, in the order of their first use. A `Map` is several times slower. */
export class Numbering {
  size = 0;
  /** Each holds a key's number plus one, or 0. */
  private slots = new Int32Array(256);
  private entries = new Int32Array((this.slots.length / 2) * ENTRY);
  /** Strangers choose ports and sizes, and must not be able to foresee their slots. */
  private readonly seed = (Math.random() * 2 ** 30) | 0;

  /** -1 for a key that has none. */
  find(a: number, b: number, c: number): number {
    return this.slots[this.slotOf(a, b, c)]! - 1;
  }

  /** A new key gets the number that `size` was. */
  add(a: number, b: number, c: number): number {
    const slot = this.slotOf(a, b, c);
    const found = this.slots[slot]!;
    return found === 0 ? this.addAt(slot, a, b, c) : found - 1;
  }

  /** It costs the keys, not the room that there is. */
  clear(): void {
    for (let number = 0; number < this.size; number++) this.slots[this.entries[number * ENTRY + 3]!] = 0;
    this.size = 0;
  }

  private slotOf(a: number, b: number, c: number): number {
    const { slots, entries } = this;
    const mask = slots.length - 1;
    const mixed = Math.imul(a ^ this.seed, 0x9e3779b1) ^ Math.imul(b, 0x85ebca6b) ^ Math.imul(c, 0xc2b2ae35);
    let slot = Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) >>> Math.clz32(mask);
    for (let found = slots[slot]!; found !== 0; found = slots[slot]!) {
      const at = (found - 1) * ENTRY;
      if (entries[at] === a && entries[at + 1] === b && entries[at + 2] === c) break;
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  private addAt(slot: number, a: number, b: number, c: number): number {
    const { entries } = this;
    const at = this.size * ENTRY;
    entries[at] = a;
    entries[at + 1] = b;
    entries[at + 2] = c;
    entries[at + 3] = slot;
    this.slots[slot] = ++this.size;
    if (at + ENTRY === entries.length) this.grow();
    return this.size - 1;
  }

  private grow(): void {
    const { entries } = this;
    this.slots = new Int32Array(this.slots.length * 2);
    this.entries = new Int32Array(entries.length * 2);
    this.size = 0;
    for (let at = 0; at < entries.length; at += ENTRY) this.add(entries[at]!, entries[at + 1]!, entries[at + 2]!);
  }
}
