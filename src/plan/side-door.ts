import type { Firewall, Rule } from "../firewall/types";
import type { Address } from "../net/address";
import { AddressSet } from "../net/address-set";
import type { Port } from "../net/port";
import { rangeAround } from "../net/range";
import type { Cloud, Layout } from "./clouds";
import { denyPriority } from "./clouds/azure-rules";
import { isPublic, takesWorld } from "./clouds/world";
import { groupsOf } from "./scope";

/**
 * Tells who gets in at a port without being on its list: through someone else's rule, or on Azure from inside the
 * virtual network. A rule that is open to the world does not count, since the list is there to replace it.
 */
export function sideDoor(
  place: { readonly cloud?: Cloud; readonly vms: readonly string[]; readonly firewall?: Firewall },
  layout: Layout,
  port: Port,
): (address: Address) => boolean {
  const { cloud, vms, firewall } = place;
  if (!cloud) return () => false;
  const ownGroup = firewall?.group(groupsOf(cloud)[0]!)?.id;
  const isReached = (rule: Rule) =>
    cloud.kind === "aws" || (rule.group === ownGroup && rule.priority! < denyPriority(layout, port));
  const options = { withoutOwnRules: true };
  const known = vms.filter((vm) => firewall?.interfaces.some((each) => each.vm === vm.toLowerCase()));
  const accesses = known.map((vm) => firewall!.access({ vm, port }, options));
  if (firewall && known.length === 0) accesses.push(firewall.groupAccess(groupsOf(cloud), port, options));
  const doors = accesses.map(({ deciding }) =>
    deciding
      .filter(({ rule }) => rule.action === "allow" && !takesWorld(rule) && isReached(rule))
      .reduce((all, { addresses }) => all.union(addresses), AddressSet.EMPTY),
  );
  const passesPrivate = cloud.kind === "azure" && !cloud.denyVirtualNetwork;
  return (address) =>
    (passesPrivate && !isPublic(rangeAround(address))) ||
    (doors.length > 0 && doors.every((door) => door.has(address)));
}
