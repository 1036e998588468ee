import { AddressSet } from "./address-set";
import { parseRange } from "./range";

export function setOf(ranges: readonly string[]): AddressSet {
  return AddressSet.of(ranges.map((range) => parseRange(range)));
}

/** What networks use inside: RFC 1918, the carriers' shared space, and IPv6's unique local addresses. */
export const PRIVATE = setOf(["10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"]);
