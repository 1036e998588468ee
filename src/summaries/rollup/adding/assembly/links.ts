import { scatter } from "../../../../base/assembly/numbering";
import { allocateZeros } from "../../../../base/assembly/room";

/** What the survey has found of a link. */
@unmanaged
export class Link {
  hash: u64;
  pair: u32;
  /** 0 for a link that is not summarized. */
  side: u32;
}

/** Only there so that the compiler keeps the loads of `fetchAhead`. */
let _fetched = 0;

/** A hash table whose slots are whole links, so that a record waits for memory only once. */
export class Links {
  private readonly slotBits: u32;
  private readonly slots: usize;

  constructor(count: u32) {
    const slotBits = 32 - clz(count + count / 2 + 1);
    this.slotBits = slotBits;
    this.slots = allocateZeros(offsetof<Link>() << slotBits);
  }

  /** Its slot, which is free if it has not been filled in. */
  find(hash: u64): Link {
    let index = this.firstIndexOf(hash);
    while (this.at(index).side !== 0 && this.at(index).hash !== hash) index = (index + 1) & ((1 << this.slotBits) - 1);
    return this.at(index);
  }

  /** Brings the slots of some hashes into the processor's cache, so that the waits for them overlap. */
  fetchAhead(hashes: usize, count: u32): void {
    let fetched = 0;
    for (let at = hashes; at < hashes + count * 8; at += 8) fetched ^= this.at(this.firstIndexOf(i64.load(at))).side;
    _fetched ^= fetched;
  }

  private firstIndexOf(hash: u64): u32 {
    return u32(scatter(hash) >> (64 - this.slotBits));
  }

  private at(index: u32): Link {
    return changetype<Link>(this.slots + index * offsetof<Link>());
  }
}
