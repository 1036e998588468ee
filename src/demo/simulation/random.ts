/**
 * A random stream named by a path, such as (seed, "guesser", 3). Streams with different paths are independent, so
 * adding a day or an actor leaves every other draw as it was.
 */
export class Random {
  private state: number;
  private readonly path: string;

  constructor(...path: readonly (string | number)[]) {
    this.path = path.join("/");
    let hash = 0x811c9dc5;
    for (let i = 0; i < this.path.length; i++) hash = Math.imul(hash ^ this.path.charCodeAt(i), 0x01000193);
    this.state = hash;
  }

  /** A stream that does not depend on how much of this one was used. */
  fork(...path: readonly (string | number)[]): Random {
    return new Random(this.path, ...path);
  }

  /** In [0, 1): a Weyl sequence through MurmurHash3's finalizer. */
  next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  /** Both ends included. */
  integer(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1));
  }

  /** A whole number spread evenly over orders of magnitude; `low` is at least 1. */
  magnitude(low: number, high: number): number {
    return Math.floor(low * ((high + 1) / low) ** this.next());
  }

  /** `value` give or take `share` of it, and at least 1. */
  about(value: number, share: number): number {
    return Math.max(1, Math.round(value * (1 + share * (2 * this.next() - 1))));
  }

  /** How many of `trials` succeed; quick when success is rare. */
  binomial(trials: number, probability: number): number {
    const gap = () => Math.floor(Math.log(1 - this.next()) / Math.log(1 - probability)) + 1;
    let successes = 0;
    for (let trial = gap(); trial <= trials; trial += gap()) successes++;
    return successes;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)]!;
  }

  /** Each item with the given probability, and never none unless there are none. */
  some<T>(items: readonly T[], probability: number): T[] {
    const chosen = items.filter(() => this.chance(probability));
    return chosen.length > 0 || items.length === 0 ? chosen : [this.pick(items)];
  }

  hex(digits: number): string {
    return times(digits, () => this.integer(0, 15).toString(16)).join("");
  }

  guid(): string {
    return [8, 4, 4, 4, 12].map((digits) => this.hex(digits)).join("-");
  }
}

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}
