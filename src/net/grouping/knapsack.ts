import { FAMILY_BITS } from "../address";
import { type Range, rangeAround } from "../range";
import type { Leaves } from "./leaves";

/** All the costs of one search are numbers, or all are bigints where a double could not hold them exactly. */
export type Cost = number | bigint;

/** What the search needs to know about the node over the leaves from `first`, whose range has `prefix` bits. */
export interface Pricing {
  readonly zero: Cost;
  /** The number of addresses in a range with this many host bits. */
  size(hostBits: number): Cost;
  mayUse(first: number, prefix: number): boolean;
  /** Charged on top of the noise. */
  penalty(first: number, prefix: number): Cost;
}

/** The best covers of one subtree. */
export interface Subtree {
  readonly first: number;
  readonly prefix: number;
  /** The wanted addresses below. */
  readonly wanted: Cost;
  readonly fewest: number;
  /** `costs[i]` is the least cost with at most `fewest + i` ranges. */
  readonly costs: readonly Cost[];
  /** Whether `costs[0]` is that of the node's own range. */
  readonly whole: boolean;
  readonly left?: Subtree;
  readonly right?: Subtree;
}

const add = (a: Cost, b: Cost): Cost => (a as number) + (b as number);
const subtract = (a: Cost, b: Cost): Cost => (a as number) - (b as number);

/** Where the leaves from `first` up to `end` part into two subtrees. */
function splitOf(shared: readonly number[], first: number, end: number): number {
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
export function solve({ ranges, shared }: Leaves, spare: number, pricing: Pricing): Subtree {
  const free = [pricing.zero];
  const visit = (first: number, end: number): Subtree => {
    const leaf = ranges[first]!;
    const bits = FAMILY_BITS[leaf.family];
    if (end - first === 1) {
      const wanted = pricing.size(bits - leaf.prefix);
      return {
        first,
        prefix: leaf.prefix,
        wanted,
        fewest: 1,
        costs: free,
        whole: true,
        left: undefined,
        right: undefined,
      };
    }
    const split = splitOf(shared, first, end);
    const prefix = shared[split]!;
    const left = visit(first, split);
    const right = visit(split, end);
    const wanted = add(left.wanted, right.wanted);
    const whole = pricing.mayUse(first, prefix);
    const costs = whole ? [add(subtract(pricing.size(bits - prefix), wanted), pricing.penalty(first, prefix))] : [];
    appendBestSplits(costs, left.costs, right.costs, spare + 1);
    return { first, prefix, wanted, fewest: whole ? 1 : left.fewest + right.fewest, costs, whole, left, right };
  };
  return visit(0, ranges.length);
}

function appendBestSplits(costs: Cost[], left: readonly Cost[], right: readonly Cost[], limit: number): void {
  for (let extra = 0; extra <= left.length + right.length - 2 && costs.length < limit; extra++) {
    const onLeft = bestSplit(left, right, extra);
    costs.push(add(left[onLeft]!, right[extra - onLeft]!));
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

/** The sorted ranges behind `tree.costs[extra]`, as few as reach that cost. */
export function coverOf(tree: Subtree, extra: number, leaves: Leaves, cover: Range[] = []): Range[] {
  const needed = tree.costs.indexOf(tree.costs[extra]!);
  if (!tree.left || !tree.right || (tree.whole && needed === 0)) {
    cover.push(rangeAround(leaves.ranges[tree.first]!, tree.prefix));
    return cover;
  }
  const shared = tree.whole ? needed - 1 : needed;
  const onLeft = bestSplit(tree.left.costs, tree.right.costs, shared);
  coverOf(tree.left, onLeft, leaves, cover);
  return coverOf(tree.right, shared - onLeft, leaves, cover);
}
