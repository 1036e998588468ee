/*
 * An addend is a flow as it is added up: seen from our side, with its role settled, and all in numbers. It fills one line
 * of the processor's cache, since addends are visited in another order than they come.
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

/** In memory that threads share, and that serves one slice after another. */
export class Addends {
  words!: Int32Array;
  doubles!: Float64Array;

  constructor(
    memory = new SharedArrayBuffer(0),
    public count = 0,
  ) {
    this.use(memory);
  }

  get memory(): SharedArrayBuffer {
    return this.words.buffer as SharedArrayBuffer;
  }

  /** Makes room for so many in all. */
  reserve(count: number): void {
    const { words } = this;
    if (count * WORDS <= words.length) return;
    this.use(new SharedArrayBuffer(Math.max(count, Math.ceil(this.count * 1.5)) * ADDEND_BYTES));
    this.words.set(words.subarray(0, this.count * WORDS));
  }

  private use(memory: SharedArrayBuffer): void {
    this.words = new Int32Array(memory);
    this.doubles = new Float64Array(memory);
  }
}
