import type { Peer, Rule } from "../../firewall/types";
import { AddressSet } from "../../net/address-set";
import { parseRange, type Range } from "../../net/range";

const PRIVATE = AddressSet.of(
  ["10.0.0.0/8", "100.64.0.0/10", "169.254.0.0/16", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7", "fe80::/10"].map(
    (range) => parseRange(range),
  ),
);

/** Anyone can rent an address in AzureCloud, or in any of its regions. */
const WORLD_TAGS = /^(\*|any|internet|azurecloud(\..+)?)$/i;

export function isPublic(range: Range): boolean {
  return !PRIVATE.has(range);
}

/** Whether a range is wider than any one organization's: past a /8, or an IPv6 /16. */
export function isWorld(range: Range): boolean {
  return range.prefix < (range.family === 4 ? 8 : 16) && isPublic(range);
}

export function isWorldTag(tag: string): boolean {
  return WORLD_TAGS.test(tag);
}

export function isWorldPeer({ kind, value }: Peer): boolean {
  return kind === "range" ? isWorld(parseRange(value, { clearHostBits: true })) : isWorldTag(value);
}

export function takesWorld(rule: Rule): boolean {
  return rule.sources.some(isWorldPeer);
}
