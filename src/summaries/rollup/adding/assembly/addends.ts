import { allocateZeros } from "../../../../base/assembly/room";

/** A flow as it is added up: seen from our side, with its role settled. ../select.ts gives the same fields. */
@unmanaged
export class Addend {
  pair: u32;
  place: u32;
  hour: u32;
  second: u32;
  /** The server's port times 65,536, plus the remote's if the remote is the client. */
  ports: u32;
  duration: u32;
  traits: u32;
  samplingRate: u32;
  /** A count that is not stated is 0. */
  sent: i64;
  received: i64;
  bytesSent: i64;
  bytesReceived: i64;
}

export const BUCKETS: u32 = 256;
/** A page begins with the end of the one before it, in the place of an addend. */
export const PAGE_BYTES: u32 = 8192;
const PAGES_AT_ONCE: u32 = 128;

/** Addends are kept in buckets of neighbouring pairs, so that each bucket can be sorted within the processor's cache. */
export class Addends {
  /** A bucket holds the pairs that differ only in so many low bits. */
  readonly pairBits: u32;
  /** Where each bucket's last page is filled up to; 0 for one with none. */
  private readonly ends: usize = allocateZeros(BUCKETS * 4);
  private nextPage: usize = 0;
  private pagesLeft: u32 = 0;

  constructor(pairs: u32) {
    this.pairBits = 32 - clz(pairs / BUCKETS);
  }

  /** A new one, of which only `pair` is filled in. */
  add(pair: u32): Addend {
    const end = this.ends + (pair >> this.pairBits) * 4;
    let at: usize = i32.load(end);
    if (at % PAGE_BYTES === 0) at = this.addPage(at);
    i32.store(end, i32(at + offsetof<Addend>()));
    changetype<Addend>(at).pair = pair;
    return changetype<Addend>(at);
  }

  endOf(bucket: u32): usize {
    return i32.load(this.ends + bucket * 4);
  }

  private addPage(earlierEnd: usize): usize {
    if (this.pagesLeft === 0) {
      this.nextPage = pageOf(heap.alloc((PAGES_AT_ONCE + 1) * PAGE_BYTES)) + PAGE_BYTES;
      this.pagesLeft = PAGES_AT_ONCE;
    }
    const page = this.nextPage;
    this.nextPage += PAGE_BYTES;
    this.pagesLeft--;
    i32.store(page, i32(earlierEnd));
    return page + offsetof<Addend>();
  }
}

/** The page that is filled up to `end`. */
export function pageOf(end: usize): usize {
  return (end - 1) & ~usize(PAGE_BYTES - 1);
}
