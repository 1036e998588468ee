import { counted } from "../../base/words";
import type { Rule } from "../../firewall/types";
import { FAMILIES, type Family } from "../../net/address";
import { type AwsRule, awsRules } from "./aws-rules";
import { othersRules, rangesOf, sharers } from "./lists";
import type { AwsCloud, Room, Site } from "./types";

export const AWS_REMEDY =
  'Add a group with securityGroupIds, or have AWS raise "Inbound or outbound rules per security group" and set rulesPerGroup.';

/** A reference to a group or a prefix list is charged to both families, since the export does not give its own. */
function cost(rule: Rule, family: Family): number {
  const references = rule.sources.filter((peer) => peer.kind !== "range");
  const ranges = rangesOf(rule.sources).filter((range) => range.family === family);
  return references.reduce((sum, peer) => sum + (peer.maxEntries ?? 1), ranges.length);
}

/** How much of a group's quota goes to rules of no target that this run knows. */
export function takenByOthers(site: Site<AwsCloud>, group: string, family: Family): number {
  return othersRules(site, site.firewall?.group(group)).reduce((sum, rule) => sum + cost(rule, family), 0);
}

export function countIn(rules: readonly AwsRule[], group: string, family: Family): number {
  const here = rules.filter((rule) => rule.group === group && rule.range.family === family);
  return new Set(here.map((rule) => rule.key)).size;
}

/** The rules of the targets that share a group: those they will end with, and those that stand at the peak. */
export function neighboursRules(site: Site<AwsCloud>): { final: AwsRule[]; peak: AwsRule[] } {
  const others = sharers(site);
  const final = others.flatMap(({ cloud, after }) => (after ? awsRules(cloud, after) : []));
  return { final, peak: [...final, ...others.flatMap(({ cloud, before }) => (before ? awsRules(cloud, before) : []))] };
}

/** Targets that share a group get equal parts of it, so that no list depends on the order of planning. */
export function awsRoom(site: Site<AwsCloud>): Room {
  const { groups, rulesPerGroup } = site.cloud;
  const total = (part: (group: string) => number) => groups.reduce((sum, group) => sum + part(group), 0);
  const left = (group: string, family: Family) => Math.max(0, rulesPerGroup - takenByOthers(site, group, family));
  const [ipv4, ipv6] = FAMILIES.map((family) =>
    total((group) => Math.floor(left(group, family) / (1 + sharers(site, [group]).length))),
  ) as [number, number];
  const [taken4, taken6] = FAMILIES.map((family) => total((group) => takenByOthers(site, group, family)));
  const shared = sharers(site).map(({ target }) => target);
  const reason = [
    `${counted(rulesPerGroup, "rule")} for each address family in ${groups.length > 1 ? "each of " : ""}${groups.join(", ")}`,
    ...(taken4 || taken6 ? [`less ${taken4} IPv4 and ${taken6} IPv6 that others own`] : []),
    ...(shared.length > 0 ? [`shared equally with ${shared.join(", ")}`] : []),
  ].join(", ");
  return { ipv4, ipv6, total: ipv4 + ipv6, reason };
}
