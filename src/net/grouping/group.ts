import { FindingError, InputError } from "../../base/errors";
import { counted } from "../../base/words";
import { FAMILY_BITS } from "../address";
import { PackedRanges } from "../packed-ranges";
import { formatRange, outermostRanges, parseRange, type Range, rangeSize } from "../range";
import { findCovers, hostBitsWithin } from "./covers";

export const DEFAULT_MAX_RANGES = 200;
export const DEFAULT_MAX_SIZE = 4096;

export interface GroupOptions {
  /** L: the most ranges, IPv4 and IPv6 together. Default 200. */
  readonly maxRanges?: number;
  /** S: the most addresses in one range. Default 4,096, an IPv4 /20. */
  readonly maxSize?: number | bigint;
}

/** No cover exists within the limits. Raising either one to the value given here is enough. */
export class NoCoverError extends FindingError {
  override readonly name: string = "NoCoverError";

  constructor(
    message: string,
    /** The smallest `maxRanges` that works with the given `maxSize`. */
    readonly smallestMaxRanges: number,
    /** The smallest `maxSize` that works with the given `maxRanges`; undefined when none does. */
    readonly smallestMaxSize: bigint | undefined,
  ) {
    super(message);
  }
}

/**
 * Groups addresses (or CIDR ranges) into the ranges that hold them all and the fewest others. The result is the exact
 * optimum, sorted, and does not depend on the input's order or repeats.
 *
 * @throws {NoCoverError} when no cover exists within the limits.
 * @throws {InputError} on a malformed address or limit.
 */
export function groupAddresses(addresses: Iterable<string>, options: GroupOptions = {}): string[] {
  const wanted = PackedRanges.of(Array.from(addresses, (text) => parseRange(text)));
  return groupRanges(wanted, options).toArray().map(formatRange);
}

/** `groupAddresses` on parsed ranges. A wanted range larger than `maxSize` is cut into pieces of that size. */
export function groupRanges(wanted: PackedRanges, options: GroupOptions = {}): PackedRanges {
  const { maxRanges = DEFAULT_MAX_RANGES, maxSize = DEFAULT_MAX_SIZE } = options;
  requireWholeNumber("maxRanges", maxRanges);
  requireWholeNumber("maxSize", maxSize);
  const hostBits = hostBitsWithin(maxSize);
  const extra = extraPieces(wanted, hostBits);
  const covers = findCovers(wanted, { maxRanges: maxRanges - extra, maxSize });
  if (covers.fewest + extra > maxRanges) {
    throw noCover(maxRanges, maxSize, covers.fewest + extra, smallestSize(wanted, maxRanges));
  }
  const ranges = covers.packedRanges(maxRanges - extra);
  return extra === 0 ? ranges : PackedRanges.of(ranges.toArray().flatMap((range) => piecesOf(range, hostBits)));
}

function smallestSize(wanted: PackedRanges, maxRanges: number): bigint | undefined {
  let [low, high] = [0, 129];
  while (low < high) {
    const bits = (low + high) >> 1;
    const needed = findCovers(wanted, { maxRanges, maxSize: 1n << BigInt(bits) }).fewest + extraPieces(wanted, bits);
    if (needed <= maxRanges) high = bits;
    else low = bits + 1;
  }
  return low > 128 ? undefined : 1n << BigInt(low);
}

function requireWholeNumber(name: string, value: number | bigint): void {
  if (!Number.isInteger(Number(value)) || value < 1)
    throw new InputError(`${name} is ${value}. Give a whole number from 1 up.`);
}

/** How many more ranges it takes to cut the oversized ones down to `hostBits`. */
function extraPieces(wanted: PackedRanges, hostBits: number): number {
  const oversized: Range[] = [];
  for (let i = 0; i < wanted.length; i++)
    if (wanted.bitsAt(i) - wanted.prefixAt(i) > hostBits) oversized.push(wanted.at(i));
  return outermostRanges(oversized).reduce((sum, range) => sum + Number(rangeSize(range) >> BigInt(hostBits)) - 1, 0);
}

function piecesOf(range: Range, hostBits: number): Range[] {
  const prefix = Math.max(range.prefix, FAMILY_BITS[range.family] - hostBits);
  const step = 1n << BigInt(hostBits);
  return Array.from({ length: 2 ** (prefix - range.prefix) }, (_, i) => ({
    ...range,
    value: range.value + BigInt(i) * step,
    prefix,
  }));
}

function noCover(maxRanges: number, maxSize: number | bigint, ranges: number, size: bigint | undefined): NoCoverError {
  const bySize =
    size === undefined
      ? "No size is enough for one range, since IPv4 and IPv6 cannot share it."
      : `The smallest size (S, --max-size) that works with ${counted(maxRanges, "range")} is ${size}.`;
  const message = [
    `no cover exists with at most ${counted(maxRanges, "range")} of at most ${counted(maxSize, "address")}.`,
    `The smallest number of ranges (L, --max-ranges) that works with that size is ${ranges}.`,
    bySize,
  ];
  return new NoCoverError(message.join("\n"), ranges, size);
}
