import { coversPort, describeRule, shortName } from "../../firewall/rule";
import type { Firewall, Group, Rule } from "../../firewall/types";
import { AddressSet } from "../../net/address-set";
import { formatPort } from "../../net/port";
import { formatRange } from "../../net/range";
import { denyPriority } from "./azure-rules";
import { exportedGroups, groupNames, rangesOf } from "./lists";
import { removalAdvice } from "./removal";
import type { Layout, PortList, Site } from "./types";
import { isPublic, takesWorld } from "./world";

/** Something in the exports that makes the list mean less, or more, than it seems to. */
export interface Interference {
  readonly text: string;
  readonly defeats: boolean;
}

const defeat = (text: string): Interference => ({ text, defeats: true });
const caution = (text: string): Interference => ({ text, defeats: false });

/** Anyone can name a rule after flowfence, or edit one that it wrote, so one that admits the world is never passed over. */
function isPartOfList(rule: Rule): boolean {
  return rule.own && !(rule.action === "allow" && takesWorld(rule));
}

/** The sources of a rule that the list does not hold, private ranges and groups aside. */
function unlisted(rule: Rule, list: PortList): string[] {
  const listed = AddressSet.of(list.ranges);
  const named = rule.sources.filter(
    ({ kind, value }) =>
      kind === "prefix-list" || (kind === "service-tag" && !/^(virtualnetwork|azureloadbalancer)$/i.test(value)),
  );
  const ranges = rangesOf(rule.sources).filter((range) => isPublic(range) && !listed.has(range));
  return [...ranges.map(formatRange), ...named.map(({ value }) => value)];
}

/** What an allow that is reached does to a list. */
function letsIn(rule: Rule, group: Group, list: PortList, otherVms: readonly string[]): Interference[] {
  const port = formatPort(list.port);
  if (takesWorld(rule)) {
    return [
      defeat(`${port} stays open to the world through ${describeRule(rule)}. ${removalAdvice(rule, group, otherVms)}`),
    ];
  }
  return unlisted(rule, list).length > 0
    ? [caution(`${port} also admits unlisted callers through ${describeRule(rule)}.`)]
    : [];
}

/** AWS merges the rules of every group on an interface. */
function awsInterference(firewall: Firewall, own: readonly Group[], list: PortList): Interference[] {
  const interfaces = own.flatMap(({ id }) => firewall.interfacesBehind(id));
  const ids = new Set([...own.map(({ id }) => id), ...interfaces.flatMap(({ groups }) => groups ?? [])]);
  return [...ids].flatMap((id) => {
    const group = firewall.group(id);
    if (!group)
      return caution(
        `${id} is on the same interface but not in the exports, so it may defeat the list unseen. Export it too.`,
      );
    const otherVms = firewall.vmsBehind(id).filter((vm) => !interfaces.some((each) => each.vm === vm));
    return group.rules
      .filter((rule) => !(isPartOfList(rule) && own.includes(group)) && coversPort(rule, list.port))
      .flatMap((rule) => letsIn(rule, group, list, otherVms));
  });
}

function deniesEveryone(rule: Rule): boolean {
  const everyone = ({ value }: { value: string }) => /^(\*|internet)$/i.test(value);
  return (
    rule.action === "deny" &&
    !rule.limitsSourcePorts &&
    rule.sources.some(everyone) &&
    rule.destinations.some(({ kind }) => kind === "any")
  );
}

/** In an NSG the first match decides. An NSG at the other layer can only narrow what this one admits. */
function azureInterference(group: Group, list: PortList, deny: number): Interference[] {
  const port = formatPort(list.port);
  const listed = AddressSet.of(list.ranges);
  const rules = group.rules.filter((rule) => !isPartOfList(rule) && !rule.builtIn && coversPort(rule, list.port));
  const wall = rules.findIndex(deniesEveryone);
  return rules.slice(0, wall < 0 ? undefined : wall + 1).flatMap((rule) => {
    const [ahead, name] = [rule.priority! < deny, describeRule(rule)];
    if (rule.action === "deny") {
      const hitsList = rangesOf(rule.sources).some((range) => listed.touches(range));
      if (ahead && (hitsList || takesWorld(rule))) {
        return caution(
          `Listed callers of ${port} are turned away first by ${name}. If that is not meant, set priorities below ${rule.priority}.`,
        );
      }
      return hitsList && !takesWorld(rule)
        ? caution(`The list for ${port} outranks ${name} and admits some whom it denies. Add them to never.`)
        : [];
    }
    if (ahead) return letsIn(rule, group, list, []);
    if (takesWorld(rule)) {
      return caution(
        `The list for ${port} outranks ${name}, so the port closes as soon as the list is applied, and opens again if it is destroyed.`,
      );
    }
    const cut = unlisted(rule, list);
    return cut.length > 0
      ? caution(
          `The deny for ${port} outranks ${name} and cuts off ${cut.join(", ")}. Add them to always, or set priorities above ${rule.priority}.`,
        )
      : [];
  });
}

/** VMs of the target that can be reached without passing its group. */
function unguarded({ vms = [], cloud, ports }: Site, firewall: Firewall, groups: readonly Group[]): Interference[] {
  const behind = groups.flatMap(({ id }) => firewall.interfacesBehind(id));
  const named = new Set([...vms.map((vm) => vm.toLowerCase()), ...behind.map(({ vm }) => vm)]);
  const where = groupNames(cloud).join(", ");
  return firewall.interfaces
    .filter((each) => named.has(each.vm) && !behind.includes(each))
    .map(({ id, vm }) => {
      const text = `Interface ${shortName(id)} of ${shortName(vm)} is not behind ${where}, so the list does not guard it`;
      const open = ports.filter((port) =>
        Object.values(firewall.access({ vm, port, interfaces: [id] }).open).includes(true),
      );
      if (open.length === 0) return caution(`${text}.`);
      return defeat(
        `${text}, and ${open.map(formatPort).join(", ")} stays open to the world there. Give it a target of its own.`,
      );
    });
}

/** Holds a layout against the rules that others own. None of it refuses: the list goes in before the open rule goes. */
export function findInterference(site: Site, layout: Layout): Interference[] {
  const { firewall, cloud } = site;
  const groups = exportedGroups(site);
  const complete = groups.length === groupNames(cloud).length;
  const cause = firewall
    ? `The firewall exports do not describe ${groupNames(cloud).join(" and ")}`
    : "There are no firewall exports";
  const blind = caution(
    `${cause}, so rules that defeat the list, duplicate it or use up the limits go unseen. Name the exports in firewall.`,
  );
  if (!firewall) return site.applying ? [] : [blind];
  const found = layout.lists.flatMap((list) =>
    cloud.kind === "aws"
      ? awsInterference(firewall, groups, list)
      : groups.flatMap((group) => azureInterference(group, list, denyPriority(layout, list.port))),
  );
  return [...found, ...(complete ? unguarded(site, firewall, groups) : [blind])];
}
