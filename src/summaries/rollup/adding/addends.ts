/*
 * An addend is a flow as it is added up: seen from our side, with its role settled, and all in numbers.
 */

export const ADDEND_BYTES = 64;
/** Its 32-bit words. `ports` is the server's port times 65,536, plus the remote's if the remote is the client. */
export const [PAIR, PLACE, HOUR, SECOND, PORTS, DURATION, TRAITS, SAMPLING_RATE] = [0, 1, 2, 3, 4, 5, 6, 7];
export const WORDS = ADDEND_BYTES / Int32Array.BYTES_PER_ELEMENT;
/** The doubles after those. A count that is not stated is 0. */
export const [SENT, RECEIVED, BYTES_SENT, BYTES_RECEIVED] = [4, 5, 6, 7];
export const DOUBLES = ADDEND_BYTES / Float64Array.BYTES_PER_ELEMENT;

/** The bits of `TRAITS`, above the protocol's number. `select.ts` says what each means. */
export const PROTOCOL_MASK = 255;
export const TRAIT = {
  inbound: 1 << 8,
  scaled: 1 << 9,
  unscaled: 1 << 10,
  ours: 1 << 11,
  rejected: 1 << 12,
  uncounted: 1 << 13,
  joinable: 1 << 14,
  callsFromPort: 1 << 15,
  serves: 1 << 16,
  delivered: 1 << 17,
  hasFlags: 1 << 18,
  opens: 1 << 19,
  continues: 1 << 20,
  closes: 1 << 21,
} as const;
/** Where each direction's FIN, SYN and RST lie in `TRAITS`. */
export const [FLAGS_SENT_SHIFT, FLAGS_RECEIVED_SHIFT] = [22, 25];

/** Addends are kept in buckets of neighbouring pairs, so that each bucket can be sorted within the processor's cache. */
export const BUCKETS = 256;
/** A bucket takes memory a page of so many addends at a time. */
export const PAGE = 128;

/** Plain data, which can go to another thread. */
export interface AddendStore {
  memory: SharedArrayBuffer;
  readonly pairsPerBucket: number;
  /** Each bucket's pages, by the position of their first addend. All but the last are full. */
  readonly pages: readonly number[][];
  /** Where each bucket's last page is filled up to. */
  readonly ends: Int32Array;
  pageCount: number;
}

/** `spare` is the memory of an earlier store, which is used if it suffices for `expected` addends. */
export function createStore(pairs: number, expected: number, spare?: SharedArrayBuffer): AddendStore {
  const bytes = (expected + BUCKETS * PAGE) * ADDEND_BYTES;
  return {
    memory: spare && spare.byteLength >= bytes ? spare : new SharedArrayBuffer(bytes),
    pairsPerBucket: Math.ceil(pairs / BUCKETS),
    pages: Array.from({ length: BUCKETS }, () => []),
    ends: new Int32Array(BUCKETS),
    pageCount: 0,
  };
}

export class Addends {
  words: Int32Array;
  doubles: Float64Array;

  constructor(readonly store: AddendStore) {
    this.words = new Int32Array(store.memory);
    this.doubles = new Float64Array(store.memory);
  }

  /** The position for a new addend of this pair. It may replace `words` and `doubles`. */
  place(pair: number): number {
    const { ends, pairsPerBucket } = this.store;
    const bucket = (pair / pairsPerBucket) | 0;
    if (ends[bucket]! % PAGE === 0) this.addPage(bucket);
    return ends[bucket]!++;
  }

  private addPage(bucket: number): void {
    const { store, words } = this;
    const first = store.pageCount++ * PAGE;
    store.pages[bucket]!.push(first);
    store.ends[bucket] = first;
    if ((first + PAGE) * WORDS <= words.length) return;
    store.memory = new SharedArrayBuffer(Math.ceil(store.pageCount * 1.5) * PAGE * ADDEND_BYTES);
    this.words = new Int32Array(store.memory);
    this.doubles = new Float64Array(store.memory);
    this.words.set(words);
  }
}
