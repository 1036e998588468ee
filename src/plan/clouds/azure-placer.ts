import { counted, formatCount } from "../../base/words";
import { formatPort } from "../../net/port";
import { choosePriorities } from "./azure-priorities";
import { type AzureRule, azureRules, PRIORITIES_PER_PORT } from "./azure-rules";
import { entryOf, exportedGroups, isRuleOf, listsOf, onlyPortOf, othersRules, rangesOf, sharers } from "./lists";
import type { AzureCloud, Layout, Placer, PortList, Room, Site } from "./types";

const REMEDY = "Remove rules from the NSG, or set rulesPerGroup and prefixesPerGroup if Azure gives you more.";

/** Outbound rules share an NSG's limits. */
function takenByOthers(site: Site<AzureCloud>): { rules: number; prefixes: number } {
  const [group] = exportedGroups(site);
  const rules = [...othersRules(site, group), ...(group?.outboundRules ?? []).filter((rule) => !rule.builtIn)];
  return { rules: rules.length, prefixes: rules.reduce((sum, rule) => sum + rule.sources.length, 0) };
}

export function azureRoom(site: Site<AzureCloud>): Room {
  const { cloud, ports } = site;
  const taken = takenByOthers(site).prefixes;
  const shared = sharers(site).map(({ target }) => target);
  const tags = ports.length * (cloud.denyVirtualNetwork ? 2 : 1);
  const total = Math.max(0, Math.floor((cloud.prefixesPerGroup - taken) / (1 + shared.length)) - tags);
  const reason = [
    `${counted(cloud.prefixesPerGroup, "source")} in ${cloud.networkSecurityGroup}`,
    ...(taken > 0 ? [`less ${formatCount(taken)} that others own`] : []),
    ...(shared.length > 0 ? [`shared equally with ${shared.join(", ")}`] : []),
    `less ${tags} for the deny`,
  ].join(", ");
  return { ipv4: total, ipv6: total, total, reason };
}

/** The target's rules as the exports show them. */
export function exportedAzureLayout(site: Site<AzureCloud>): Layout {
  const rules = (exportedGroups(site)[0]?.rules ?? []).filter(
    (rule) => isRuleOf(rule, site.target) && onlyPortOf(rule),
  );
  const entries = rules.flatMap((rule) => rangesOf(rule.sources).map((range) => entryOf(onlyPortOf(rule)!, range)));
  const denies = rules.filter((rule) => rule.action === "deny");
  const priorities = denies.map((deny) => [formatPort(onlyPortOf(deny)!), deny.priority! - PRIORITIES_PER_PORT + 1]);
  const ports = denies.map((deny) => onlyPortOf(deny)!);
  return { lists: listsOf(entries, ports), placement: { priorities: Object.fromEntries(priorities) } };
}

export class AzurePlacer implements Placer {
  readonly remedy = REMEDY;

  constructor(
    private readonly site: Site<AzureCloud>,
    readonly before: Layout,
  ) {}

  place(lists: readonly PortList[]) {
    const ports = lists.map(({ port }) => port);
    const { priorities, problems } = choosePriorities(this.site, ports, this.before);
    const layout = { lists, ...(Object.keys(priorities).length > 0 && { placement: { priorities } }) };
    const tooMany = this.excess([...azureRules(this.site.cloud, layout), ...this.neighboursRules("after")]);
    return {
      layout,
      problems: [
        ...problems,
        ...tooMany.map((excess) => `The list is too long: ${excess}. Lower maxRanges. ${REMEDY}`),
      ],
      warnings: [],
    };
  }

  peakExcess(layout: Layout): string[] {
    const own = [layout, this.before].flatMap((each) => azureRules(this.site.cloud, each));
    return this.excess([...own, ...this.neighboursRules("before"), ...this.neighboursRules("after")]);
  }

  private neighboursRules(when: "before" | "after"): AzureRule[] {
    return sharers(this.site).flatMap(({ cloud, [when]: layout }) => (layout ? azureRules(cloud, layout) : []));
  }

  /** A rule is updated in one write, so of its two versions only the longer counts. */
  private excess(rules: readonly AzureRule[]): string[] {
    const { networkSecurityGroup, rulesPerGroup, prefixesPerGroup } = this.site.cloud;
    const sizes = new Map<string, number>();
    for (const { name, ranges } of rules) sizes.set(name, Math.max(sizes.get(name) ?? 1, ranges.length));
    const others = takenByOthers(this.site);
    const limits = [
      ["rules", sizes.size, others.rules, rulesPerGroup],
      ["sources", [...sizes.values()].reduce((sum, size) => sum + size, 0), others.prefixes, prefixesPerGroup],
    ] as const;
    return limits.flatMap(([what, ours, theirs, limit]) => {
      if (ours + theirs <= limit) return [];
      const share = theirs > 0 ? ` (${formatCount(theirs)} of them not this list's)` : "";
      return `${networkSecurityGroup} would hold ${formatCount(ours + theirs)} ${what}${share}, and its limit is ${formatCount(limit)}`;
    });
  }
}
