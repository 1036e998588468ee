import { PackedRanges } from "../packed-ranges";

/** The leaves of a prefix tree: sorted, disjoint ranges, and where their paths part. */
export interface Leaves {
  readonly ranges: PackedRanges;
  /** `shared[i]` is how many leading bits range `i` has in common with the one before; -1 across families. */
  readonly shared: Int16Array;
}

/** The fewest ranges that hold exactly `wanted`, never joining two into more than `maxHostBits` bits of hosts. */
export function leavesOf(wanted: PackedRanges, maxHostBits: number): Leaves {
  wanted.sort();
  const entries = new Int32Array(wanted.length);
  const prefixes = new Int16Array(wanted.length);
  const shared = new Int16Array(wanted.length);
  let count = 0;
  for (let entry = 0; entry < entries.length; entry++) {
    let prefix = wanted.prefixAt(entry);
    let common = count > 0 ? wanted.sharedBits(entries[count - 1]!, entry) : -1;
    if (count > 0 && common >= prefixes[count - 1]!) continue;
    const shortest = Math.max(0, wanted.bitsAt(entry) - maxHostBits);
    while (common >= shortest && common === prefix - 1 && prefixes[count - 1] === prefix) {
      prefix = common;
      common = shared[--count]!;
    }
    entries[count] = entry;
    prefixes[count] = prefix;
    shared[count++] = common;
  }
  const ranges = new PackedRanges();
  for (let leaf = 0; leaf < count; leaf++) ranges.addAround(wanted, entries[leaf]!, prefixes[leaf]!);
  return { ranges, shared: shared.subarray(0, count) };
}
