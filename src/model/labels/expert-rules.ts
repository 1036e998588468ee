import type { Access, Firewall } from "../../firewall/types";
import type { Address } from "../../net/address";
import { AddressSet } from "../../net/address-set";
import { parseRange, rangeAround } from "../../net/range";
import type { Endpoint, EndpointTraffic } from "../../summaries/types";
import { endpointKey } from "../endpoint-key";

/**
 * What the experts' rules say of a remote at an endpoint. "loose" is an allow by a range too wide to mean anyone in
 * particular; "open" is an endpoint with no expert's list; "unknown" is one that the exports do not resolve.
 */
export type Verdict = "allow" | "loose" | "deny" | "open" | "unknown";

/** A rule that admits a whole block of this size names a provider, not a caller. */
const LOOSE_PREFIX = { 4: 15, 6: 31 } as const;

const PRIVATE = AddressSet.of(
  ["10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"].map((text) => parseRange(text)),
);

/** The rules in force at each endpoint, less those that flowfence wrote. */
export class ExpertRules {
  private readonly accessAt = new Map<string, Access>();
  private readonly namedBy = new Map<string, AddressSet>();

  constructor(firewall: Firewall, endpoints: readonly EndpointTraffic[]) {
    for (const endpoint of endpoints) {
      const access = firewall.access(endpoint, { withoutOwnRules: true });
      this.accessAt.set(endpointKey(endpoint), access);
      if (access.open[4]) continue;
      const named = AddressSet.of(
        access.admitted.toRanges().filter((range) => range.prefix > LOOSE_PREFIX[range.family] || PRIVATE.has(range)),
      );
      this.namedBy.set(endpoint.organization, named.union(this.namedBy.get(endpoint.organization) ?? AddressSet.EMPTY));
    }
  }

  /** What the exports left unresolved. */
  get notes(): string[] {
    return [...new Set([...this.accessAt.values()].flatMap((access) => access.notes))];
  }

  verdict(remote: Address, endpoint: Endpoint): Verdict {
    const access = this.accessAt.get(endpointKey(endpoint))!;
    // A port open to all of IPv4 is open, although it turns IPv6 away.
    if (access.open[4] || access.open[remote.family]) return "open";
    if (access.admitted.has(remote)) {
      const loose = !PRIVATE.has(remote) && access.admitted.has(rangeAround(remote, LOOSE_PREFIX[remote.family]));
      return loose ? "loose" : "allow";
    }
    // Where flowfence wrote the list, who is on it and who is not is only an earlier model's opinion.
    if (access.governed) return "open";
    return access.denied.has(remote) ? "deny" : "unknown";
  }

  /** Whether any of the organization's rules admits the remote in particular. */
  names(organization: string, remote: Address): boolean {
    return this.namedBy.get(organization)?.has(remote) ?? false;
  }
}
