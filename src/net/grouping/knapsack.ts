import { PackedRanges } from "../packed-ranges";
import type { Leaves } from "./leaves";

/** All the costs of one search are numbers, or all are bigints where a double could not hold them exactly. */
export type Cost = number | bigint;

/** What the search needs to know about the node over the leaves from `first`, whose range has `prefix` bits. */
export interface Pricing {
  readonly zero: Cost;
  /** The number of addresses in a range, by its host bits. */
  readonly sizes: readonly Cost[];
  mayUse(first: number, prefix: number): boolean;
  /** Charged on top of the noise. */
  penalty(first: number, prefix: number): Cost;
}

/** The best covers of the leaves from `first` up to `end`. */
interface Subtree {
  readonly first: number;
  readonly end: number;
  readonly prefix: number;
  /** The wanted addresses below. */
  readonly wanted: Cost;
  /** `costs[i]` is the least cost with at most `i` ranges more than the fewest possible. */
  readonly costs: readonly Cost[];
  /** Whether `costs[0]` is that of the node's own range. */
  readonly whole: boolean;
  readonly halves: readonly [Subtree, Subtree] | undefined;
}

/** Solving a small subtree again on the way down is cheaper than keeping it from the garbage collector. */
const KEEP_ABOVE_LEAVES = 64;

const add = (a: Cost, b: Cost): Cost => (a as number) + (b as number);
const subtract = (a: Cost, b: Cost): Cost => (a as number) - (b as number);

/** Where the leaves from `first` up to `end` part into two subtrees. */
function splitOf(shared: Int16Array, first: number, end: number): number {
  let split = first + 1;
  for (let i = first + 2; i < end; i++) if (shared[i]! < shared[split]!) split = i;
  return split;
}

/** The size of the smallest cover. */
export function fewestRanges({ shared }: Leaves, mayUse: Pricing["mayUse"]): number {
  const count = (first: number, end: number): number => {
    if (end - first <= 1) return end - first;
    const split = splitOf(shared, first, end);
    return mayUse(first, shared[split]!) ? 1 : count(first, split) + count(split, end);
  };
  return count(0, shared.length);
}

/**
 * A knapsack over the prefix tree. An optimal cover uses only nodes of that tree, since any other range can shrink
 * to one. No subtree can get more than `spare` ranges above its own fewest, which bounds every table.
 */
export class Knapsack {
  private readonly free: readonly Cost[];
  private readonly root: Subtree;

  constructor(
    private readonly leaves: Leaves,
    private readonly spare: number,
    private readonly pricing: Pricing,
  ) {
    this.free = [pricing.zero];
    this.root = this.solve(0, leaves.ranges.length, KEEP_ABOVE_LEAVES);
  }

  /** The least cost with at most `extra` ranges more than the fewest possible. */
  cost(extra: number): Cost {
    return this.root.costs[extra]!;
  }

  /** The sorted ranges behind that cost, as few as reach it. */
  cover(extra: number): PackedRanges {
    const cover = new PackedRanges();
    const descend = (tree: Subtree, allowed: number): void => {
      const needed = tree.costs.indexOf(tree.costs[allowed]!);
      if (tree.whole && needed === 0) {
        cover.addAround(this.leaves.ranges, tree.first, tree.prefix);
        return;
      }
      const [left, right] = tree.halves ?? this.solve(tree.first, tree.end, 0).halves!;
      const below = tree.whole ? needed - 1 : needed;
      const onLeft = bestSplit(left.costs, right.costs, below);
      descend(left, onLeft);
      descend(right, below - onLeft);
    };
    descend(this.root, extra);
    return cover;
  }

  private solve(first: number, end: number, keepAbove: number): Subtree {
    const { ranges, shared } = this.leaves;
    const { sizes, mayUse, penalty } = this.pricing;
    const bits = ranges.bitsAt(first);
    if (end - first === 1) {
      const prefix = ranges.prefixAt(first);
      return { first, end, prefix, wanted: sizes[bits - prefix]!, costs: this.free, whole: true, halves: undefined };
    }
    const split = splitOf(shared, first, end);
    const prefix = shared[split]!;
    const left = this.solve(first, split, keepAbove);
    const right = this.solve(split, end, keepAbove);
    const wanted = add(left.wanted, right.wanted);
    const whole = mayUse(first, prefix);
    const offset = whole ? 1 : 0;
    const costs = new Array<Cost>(Math.min(this.spare + 1, offset + left.costs.length + right.costs.length - 1));
    if (whole) costs[0] = add(subtract(sizes[bits - prefix]!, wanted), penalty(first, prefix));
    for (let extra = 0; offset + extra < costs.length; extra++) {
      const onLeft = bestSplit(left.costs, right.costs, extra);
      costs[offset + extra] = add(left.costs[onLeft]!, right.costs[extra - onLeft]!);
    }
    return { first, end, prefix, wanted, costs, whole, halves: end - first > keepAbove ? [left, right] : undefined };
  }
}

/** How many of `extra` ranges the left side should get. */
function bestSplit(left: readonly Cost[], right: readonly Cost[], extra: number): number {
  let best = Math.max(0, extra - right.length + 1);
  let least = add(left[best]!, right[extra - best]!);
  for (let onLeft = best + 1, most = Math.min(extra, left.length - 1); onLeft <= most; onLeft++) {
    const cost = add(left[onLeft]!, right[extra - onLeft]!);
    if (cost < least) {
      least = cost;
      best = onLeft;
    }
  }
  return best;
}
