import { allocateZeros, Room } from "./room";

@unmanaged
class Entry {
  wide: u64;
  narrow: u32;
  /** The address of its slot. */
  slot: usize;
}

let multiplier: u64 = 1;

/** Strangers choose addresses, ports and sizes, and must not be able to foresee their slots. */
export function seedHashes(high: u32, low: u32): void {
  multiplier = (u64(high) << 32) | u64(low) | 1;
}

/** Its high bits are the good ones. */
export function scatter(key: u64): u64 {
  const product = key * multiplier;
  return (product ^ (product >> 32)) * multiplier;
}

/** Numbers keys of 96 bits from 0, in the order of their first use. */
export class Numbering {
  size: u32 = 0;
  private slotBits: u32 = 8;
  /** Each holds a key's number plus one, or 0. */
  private slots: usize = allocateZeros(4 << 8);
  private readonly entries: Room = new Room();

  has(wide: u64, narrow: u32): bool {
    return i32.load(this.slotOf(wide, narrow)) !== 0;
  }

  /** A new key gets the number that `size` was. */
  add(wide: u64, narrow: u32): u32 {
    const slot = this.slotOf(wide, narrow);
    if (i32.load(slot) !== 0) return i32.load(slot) - 1;
    this.entries.reserve((this.size + 1) * offsetof<Entry>());
    const entry = this.entryAt(this.size);
    entry.wide = wide;
    entry.narrow = narrow;
    entry.slot = slot;
    i32.store(slot, ++this.size);
    if (this.size > u32(1) << (this.slotBits - 1)) this.grow();
    return this.size - 1;
  }

  /** It costs the keys, not the room that there is. */
  clear(): void {
    for (let number: u32 = 0; number < this.size; number++) i32.store(this.entryAt(number).slot, 0);
    this.size = 0;
  }

  private entryAt(number: u32): Entry {
    return changetype<Entry>(this.entries.start + number * offsetof<Entry>());
  }

  private slotOf(wide: u64, narrow: u32): usize {
    let index = u32(scatter(wide + u64(narrow) * multiplier) >> (64 - this.slotBits));
    for (; i32.load(this.slots + index * 4) !== 0; index = (index + 1) & ((1 << this.slotBits) - 1)) {
      const entry = this.entryAt(i32.load(this.slots + index * 4) - 1);
      if (entry.wide === wide && entry.narrow === narrow) break;
    }
    return this.slots + index * 4;
  }

  private grow(): void {
    this.slots = allocateZeros(4 << ++this.slotBits);
    for (let number: u32 = 0; number < this.size; number++) {
      const entry = this.entryAt(number);
      entry.slot = this.slotOf(entry.wide, entry.narrow);
      i32.store(entry.slot, number + 1);
    }
  }
}
