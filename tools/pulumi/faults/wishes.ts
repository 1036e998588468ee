import type { Random } from "../../../src/demo/simulation/random";
import { FAMILY_BITS, formatAddress } from "../../../src/net/address";
import {
  formatRange,
  outermostRanges,
  parseRange,
  type Range,
  rangeAround,
  rangeContains,
} from "../../../src/net/range";

export const PORTS = ["22/tcp", "1194/udp"];

/** Small enough to try every address after every write. */
const SPACE_BITS = 5;
const ADDRESSES = ["192.0.2.0", "2001:db8::"].flatMap((text) => {
  const { family, value } = parseRange(text);
  return Array.from({ length: 2 ** SPACE_BITS }, (_, i) => ({ family, value: value + BigInt(i) }));
});
export const CALLERS = ADDRESSES.map(formatAddress);

/** What the user wants after one change. */
export interface Wish {
  readonly lists: Readonly<Record<string, readonly string[]>>;
  readonly sshPriority?: number;
  readonly denyVirtualNetwork: boolean;
}

function newRange(random: Random): Range {
  const address = random.pick(ADDRESSES);
  return rangeAround(address, FAMILY_BITS[address.family] - random.pick([0, 0, 1, 2]));
}

/** A range stays, goes, widens, or gives way to one or two parts of itself. */
function change(range: Range, random: Random): Range[] {
  const part = () => rangeAround(random.pick(ADDRESSES.filter((address) => rangeContains(range, address))));
  const wider = rangeAround(range, Math.max(range.prefix - 1, FAMILY_BITS[range.family] - SPACE_BITS));
  return random.pick([[range], [range], [range], [], [wider], [part()], [part(), part()]]);
}

export function nextWish(last: Wish, random: Random): Wish {
  const lists = PORTS.filter((_, i) => i === 0 || random.chance(0.6)).map((port) => {
    const kept = (last.lists[port] ?? []).flatMap((range) => change(parseRange(range), random));
    const added = Array.from({ length: kept.length === 0 ? 4 : random.pick([1, 2]) }, () => newRange(random));
    return [port, outermostRanges([...kept, ...added]).map(formatRange)];
  });
  return {
    lists: Object.fromEntries(lists),
    sshPriority: random.chance(0.3) ? random.pick([500, 1500, 3900]) : last.sshPriority,
    denyVirtualNetwork: random.chance(0.2) ? !last.denyVirtualNetwork : last.denyVirtualNetwork,
  };
}
