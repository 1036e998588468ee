import { InputError } from "../../base/errors";
import { AddressSet } from "../address-set";
import { PackedRanges } from "../packed-ranges";
import { formatRange, type Range } from "../range";
import { type Cost, fewestRanges, Knapsack, type Pricing } from "./knapsack";
import { type Leaves, leavesOf } from "./leaves";

export interface CoverLimits {
  /** L: the most ranges, of both families together. */
  readonly maxRanges: number;
  /** S: the most addresses in a range. A required range that is already larger stays whole. */
  readonly maxSize: number | bigint;
  /** No range may touch these. */
  readonly never?: AddressSet;
  /** As few of these as possible are covered, whatever that costs in noise. */
  readonly avoid?: AddressSet;
}

export interface CoverCost {
  /** Addresses of `avoid` that the cover takes in. */
  readonly avoided: bigint;
  /** Addresses that the cover opens beyond those required. */
  readonly noise: bigint;
}

/** The best cover for every number of ranges. `count` runs from `fewest` up; past `most` it is read as `most`. */
export interface Covers {
  /** No cover has fewer ranges. It may exceed `maxRanges`: check before asking for a cover. */
  readonly fewest: number;
  /** `maxRanges`, or fewer where that already leaves no noise. */
  readonly most: number;
  cost(count: number): CoverCost;
  /** Sorted and disjoint; at most `count` of them. */
  ranges(count: number): Range[];
  /** The same, for a list too long to be worth unpacking. */
  packedRanges(count: number): PackedRanges;
}

/** The host bits of the largest range within `maxSize`. */
export function hostBitsWithin(maxSize: number | bigint): number {
  return Math.min(128, BigInt(typeof maxSize === "number" ? Math.floor(maxSize) : maxSize).toString(2).length - 1);
}

/** Finds the exact least-noise covers of `required`, whatever its order or repeats. */
export function findCovers(required: readonly Range[] | PackedRanges, limits: CoverLimits): Covers {
  const maxHostBits = hostBitsWithin(limits.maxSize);
  const leaves = leavesOf(required instanceof PackedRanges ? required : PackedRanges.of(required), maxHostBits);
  const never = limits.never ?? AddressSet.EMPTY;
  const clash = never.isEmpty ? undefined : leaves.ranges.toArray().find((range) => never.touches(range));
  if (clash)
    throw new InputError(
      `${formatRange(clash)} must be covered, but holds an address that never may be. Drop one of the two.`,
    );

  const mayUse = (first: number, prefix: number): boolean =>
    prefix >= 0 &&
    leaves.ranges.bitsAt(first) - prefix <= maxHostBits &&
    (never.isEmpty || !never.touches(leaves.ranges.at(first, prefix)));
  const fewest = fewestRanges(leaves, mayUse);
  const most = Math.min(Math.max(limits.maxRanges, fewest), leaves.ranges.length);
  // One avoided address outweighs all the noise that any cover can have.
  const avoidPrice = (BigInt(fewest) << BigInt(maxHostBits)) + 1n;
  const avoid = limits.avoid?.subtract(AddressSet.of(leaves.ranges.toArray())) ?? AddressSet.EMPTY;

  let knapsack: Knapsack | undefined;
  /** Undefined where the leaves themselves fit, which needs no search. */
  const search = (count: number): Knapsack | undefined => {
    if (count < fewest) throw new RangeError(`No cover has fewer than ${fewest} ranges.`);
    if (Math.min(count, most) === leaves.ranges.length) return undefined;
    knapsack ??= new Knapsack(leaves, most - fewest, pricingOf(leaves, mayUse, avoid, avoidPrice));
    return knapsack;
  };
  const packedRanges = (count: number): PackedRanges =>
    search(count)?.cover(Math.min(count, most) - fewest) ?? leaves.ranges;
  return {
    fewest,
    most,
    cost(count) {
      const total = BigInt(search(count)?.cost(Math.min(count, most) - fewest) ?? 0);
      return { avoided: total / avoidPrice, noise: total % avoidPrice };
    },
    ranges: (count) => packedRanges(count).toArray(),
    packedRanges,
  };
}

function pricingOf(leaves: Leaves, mayUse: Pricing["mayUse"], avoid: AddressSet, avoidPrice: bigint): Pricing {
  const fitsDouble = (avoid.size() + 1n) * avoidPrice <= Number.MAX_SAFE_INTEGER;
  const toCost: (value: bigint) => Cost = fitsDouble ? Number : BigInt;
  const zero = toCost(0n);
  return {
    zero,
    mayUse,
    sizes: Array.from({ length: 129 }, (_, hostBits) => toCost(1n << BigInt(hostBits))),
    penalty: (first, prefix) =>
      avoid.isEmpty ? zero : toCost(avoid.countIn(leaves.ranges.at(first, prefix)) * avoidPrice),
  };
}
