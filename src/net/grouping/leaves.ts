import { FAMILY_BITS } from "../address";
import { compareRanges, type Range, rangeAround } from "../range";

/** The leaves of a prefix tree: sorted, disjoint ranges, and where their paths part. */
export interface Leaves {
  readonly ranges: readonly Range[];
  /** `shared[i]` is how many leading bits range `i` has in common with the one before; -1 across families. */
  readonly shared: readonly number[];
}

/** The fewest ranges that hold exactly `wanted`, never joining two into more than `maxHostBits` bits of hosts. */
export function leavesOf(wanted: readonly Range[], maxHostBits: number): Leaves {
  const ranges: Range[] = [];
  const shared: number[] = [];
  for (let range of sorted(wanted)) {
    let previous = ranges[ranges.length - 1];
    let common = previous ? sharedBits(previous, range) : -1;
    if (previous && common >= previous.prefix) continue;
    while (
      previous?.prefix === range.prefix &&
      common === range.prefix - 1 &&
      FAMILY_BITS[range.family] - common <= maxHostBits
    ) {
      range = rangeAround(previous, common);
      ranges.pop();
      common = shared.pop()!;
      previous = ranges[ranges.length - 1];
    }
    ranges.push(range);
    shared.push(common);
  }
  return { ranges, shared };
}

// Sorting IPv4 as plain numbers is several times quicker than comparing bigints.
function sorted(ranges: readonly Range[]): Range[] {
  const ipv4 = ranges.filter((range) => range.family === 4);
  const ipv6 = ipv4.length === ranges.length ? [] : ranges.filter((range) => range.family === 6);
  if (ipv4.length > MAX_PACKED_INDEX || ipv4.some((range) => range.prefix !== 32))
    return ranges.toSorted(compareRanges);
  const keys = new Float64Array(ipv4.length);
  for (let i = 0; i < keys.length; i++) keys[i] = Number(ipv4[i]!.value) * MAX_PACKED_INDEX + i;
  keys.sort();
  const inOrder: Range[] = [];
  for (let i = 0; i < keys.length; i++) inOrder.push(ipv4[keys[i]! & (MAX_PACKED_INDEX - 1)]!);
  return inOrder.concat(ipv6.sort(compareRanges));
}

/** What fits in a double's 53 bits beside an IPv4 address. */
const MAX_PACKED_INDEX = 2 ** 21;

function sharedBits(a: Range, b: Range): number {
  if (a.family !== b.family) return -1;
  if (a.family === 4) return Math.clz32(Number(a.value) ^ Number(b.value));
  return a.value === b.value ? 128 : 128 - (a.value ^ b.value).toString(2).length;
}
