import type { Peer, Rule } from "../../firewall/types";
import { PRIVATE, setOf } from "../../net/private";
import { parseRange, type Range } from "../../net/range";

const PRIVATE_OR_LINK_LOCAL = PRIVATE.union(setOf(["169.254.0.0/16", "fe80::/10"]));

/** Anyone can rent an address in AzureCloud, or in any of its regions. */
const WORLD_TAGS = /^(\*|any|internet|azurecloud(\..+)?)$/i;

export function isPublic(range: Range): boolean {
  return !PRIVATE_OR_LINK_LOCAL.has(range);
}

/** Whether a range is wider than any one organization's: past a /8, or an IPv6 /16. */
export function isWorld(range: Range): boolean {
  return range.prefix < (range.family === 4 ? 8 : 16) && isPublic(range);
}

export function isWorldTag(tag: string): boolean {
  return WORLD_TAGS.test(tag);
}

function isWorldPeer({ kind, value }: Peer): boolean {
  return kind === "range" ? isWorld(parseRange(value, { clearHostBits: true })) : isWorldTag(value);
}

export function takesWorld(rule: Rule): boolean {
  return rule.sources.some(isWorldPeer);
}
