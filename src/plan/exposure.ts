import type { Access, Firewall } from "../firewall/types";
import { AddressSet } from "../net/address-set";
import type { EndpointTraffic } from "../summaries/types";
import { countAddresses } from "./diff";
import type { PortChange } from "./port-change";
import { groupsOf } from "./scope";
import type { Exposure } from "./types";

const ALL_IPV4 = AddressSet.of([{ family: 4, value: 0n, prefix: 0 }]);

/** Who is let in before and after. `endpoints` are those of the changed port. */
export function exposureOf(
  change: PortChange,
  endpoints: readonly EndpointTraffic[],
  firewall: Firewall | undefined,
): Omit<Exposure, "defeated"> {
  const after = countAddresses(change.admitted);
  if (change.before) return { before: countAddresses(AddressSet.of(change.before)), basis: "rules", after };
  const accesses = firewall ? accessesOf(change, endpoints, firewall) : [];
  if (accesses.length > 0) {
    const admitted = accesses.reduce((all, access) => all.union(access.admitted), AddressSet.EMPTY);
    return { before: countAddresses(admitted), basis: "firewall", after };
  }
  const hasIpv6 = change.remotes.some(({ address }) => address.family === 6);
  return { before: countAddresses(hasIpv6 ? AddressSet.EVERYONE : ALL_IPV4), basis: "assumed-open", after };
}

/** What the exports say of the way in, as far as they know it. */
function accessesOf({ target, port }: PortChange, endpoints: readonly EndpointTraffic[], firewall: Firewall): Access[] {
  const isKnown = ({ unknown }: Access) => unknown.size(4) < ALL_IPV4.size() / 2n;
  const byVm = endpoints.map((endpoint) => firewall.access(endpoint)).filter(isKnown);
  if (byVm.length > 0 || !target.cloud) return byVm;
  return [firewall.groupAccess(groupsOf(target.cloud), port)].filter(isKnown);
}
