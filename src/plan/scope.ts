import { InputError } from "../base/errors";
import { compareText } from "../base/words";
import type { Firewall, GroupReference } from "../firewall/types";
import type { Cloud } from "./clouds";
import type { Target } from "./config/load";
import { nameSome } from "./port-change";

export function groupsOf(cloud: Cloud): readonly GroupReference[] {
  return cloud.kind === "aws" ? cloud.groups : [cloud];
}

/** The VMs whose callers a target's lists must serve. Rules bind everyone behind a group, named or not. */
export function vmsOf(target: Target, firewall: Firewall | undefined): { vms: string[]; warnings: string[] } {
  const named = new Set(target.vms.flatMap((vm) => idsOf(vm, firewall)));
  const behind = target.cloud && firewall ? groupsOf(target.cloud).flatMap((group) => firewall.vmsBehind(group)) : [];
  const unnamed = [...new Set(behind)].filter((vm) => !named.has(vm));
  const vms = [...named, ...unnamed].sort(compareText);
  if (vms.length === 0) {
    const cause = firewall ? "the exports put no VM behind its group" : "no inventory says who is behind its group";
    throw new InputError(
      `target ${target.name}: it names no vms, and ${cause}. Add \`vms: [ID]\`, or name an export of the network interfaces under \`firewall\`.`,
    );
  }
  const isShared = named.size > 0 && unnamed.length > 0;
  return {
    vms,
    warnings: isShared ? [`The group also guards ${nameSome(unnamed)}, so the lists serve those callers too.`] : [],
  };
}

/** An id as it is, or the ids of the VMs that the inventory knows by this name or interface. */
function idsOf(name: string, firewall: Firewall | undefined): string[] {
  const wanted = name.toLowerCase();
  const interfaces = firewall?.interfaces ?? [];
  if (interfaces.some(({ vm }) => vm === wanted)) return [wanted];
  const known = interfaces.filter(
    ({ id, vm, name }) => id === wanted || name?.toLowerCase() === wanted || vm.endsWith(`/${wanted}`),
  );
  return known.length > 0 ? known.map(({ vm }) => vm) : [wanted];
}
