import { OWN_AWS_DESCRIPTION_PREFIX } from "../../firewall/ownership";
import type { Group, Peer, Rule } from "../../firewall/types";
import { comparePorts, formatPort, type Port } from "../../net/port";
import { compareRanges, formatRange, parseRange, type Range } from "../../net/range";
import type { Cloud, Neighbour, PortList, Site } from "./types";

/** One range on one port. */
export interface Entry {
  readonly port: Port;
  readonly range: Range;
  /** As the rules file spells it: "22/tcp 192.0.2.0/28". */
  readonly key: string;
}

export function entryOf(port: Port, range: Range): Entry {
  return { port, range, key: `${formatPort(port)} ${formatRange(range)}` };
}

/** A range as part of a resource name. Pulumi joins the parts of a URN with "::", so colons become dashes. */
export function entryName({ port, range }: Omit<Entry, "key">): string {
  return `${port.number}-${port.protocol}-${formatRange(range).replaceAll(":", "-")}`;
}

export function entriesOf(lists: readonly PortList[]): Entry[] {
  return lists.flatMap(({ port, ranges }) => ranges.map((range) => entryOf(port, range)));
}

/** A sorted list for each of `ports` and each port of `entries`, with no range twice. */
export function listsOf(entries: readonly Entry[], ports: readonly Port[] = []): PortList[] {
  const lists = new Map<string, { port: Port; ranges: Range[] }>();
  for (const port of [...ports, ...entries.map((entry) => entry.port)]) {
    lists.set(formatPort(port), { port, ranges: [] });
  }
  for (const { port, range } of new Map(entries.map((entry) => [entry.key, entry])).values()) {
    lists.get(formatPort(port))!.ranges.push(range);
  }
  return [...lists.values()]
    .map(({ port, ranges }) => ({ port, ranges: ranges.sort(compareRanges) }))
    .sort((a, b) => comparePorts(a.port, b.port));
}

/** The description of a target's rules, within the characters and the length that both clouds take. */
export function ruleDescription(target: string): string {
  return `${OWN_AWS_DESCRIPTION_PREFIX} ${target.replace(/[^\w .:/()#,@+=-]/g, "-")}`.slice(0, 140).trimEnd();
}

export function isRuleOf(rule: Rule, target: string): boolean {
  return rule.own && rule.description === ruleDescription(target);
}

export function rangesOf(peers: readonly Peer[]): Range[] {
  return peers.filter((peer) => peer.kind === "range").map((peer) => parseRange(peer.value, { clearHostBits: true }));
}

/** The one TCP or UDP port of a rule that has just one. */
export function onlyPortOf(rule: Rule): Port | undefined {
  const [span, ...more] = rule.ports;
  const protocol = rule.protocol === 6 ? "tcp" : rule.protocol === 17 ? "udp" : undefined;
  return protocol && span && span.from === span.to && more.length === 0 ? { protocol, number: span.from } : undefined;
}

/** The names by which a cloud's groups are told apart. */
export function groupNames(cloud: Cloud): readonly string[] {
  return cloud.kind === "aws" ? cloud.groups : [`${cloud.resourceGroup}/${cloud.networkSecurityGroup}`.toLowerCase()];
}

/** The site's groups that the exports describe. */
export function exportedGroups({ cloud, firewall }: Site): Group[] {
  return (cloud.kind === "aws" ? cloud.groups : [cloud]).flatMap((reference) => firewall?.group(reference) ?? []);
}

/** The other targets that write to one of `groups`. */
export function sharers<C extends Cloud>(site: Site<C>, groups = groupNames(site.cloud)): Neighbour<C>[] {
  return (site.neighbours ?? []).filter(
    (other): other is Neighbour<C> =>
      other.target !== site.target &&
      other.cloud.kind === site.cloud.kind &&
      groupNames(other.cloud).some((name) => groups.includes(name)),
  );
}

/** The exported rules of a group that neither this target nor a neighbour accounts for. */
export function othersRules(site: Site, group: Group | undefined): Rule[] {
  const targets = [site, ...sharers(site)].map(({ target }) => target);
  return (group?.rules ?? []).filter((rule) => !rule.builtIn && !targets.some((target) => isRuleOf(rule, target)));
}
