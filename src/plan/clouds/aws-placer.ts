import { createHash } from "node:crypto";
import { counted } from "../../base/words";
import { FAMILIES, type Family } from "../../net/address";
import { AWS_REMEDY, countIn, neighboursRules, takenByOthers } from "./aws-quota";
import { type AwsRule, awsRules } from "./aws-rules";
import {
  type Entry,
  entriesOf,
  entryOf,
  exportedGroups,
  isRuleOf,
  listsOf,
  onlyPortOf,
  rangesOf,
  ruleDescription,
} from "./lists";
import type { Placement } from "./settings";
import type { AwsCloud, Layout, Placer, PortList, Site } from "./types";

const RULES_PER_INTERFACE = 1000;
const DEFAULT_GROUPS_PER_INTERFACE = 5;

/** The exported single-port rules of the site's groups: the target's own, or those that flowfence did not write. */
function exportedRules(site: Site<AwsCloud>, whose: "own" | "foreign"): AwsRule[] {
  return exportedGroups(site).flatMap((group) =>
    group.rules.flatMap((rule) => {
      const port = onlyPortOf(rule);
      if (!port || !(whose === "own" ? isRuleOf(rule, site.target) : !rule.own)) return [];
      return rangesOf(rule.sources).map((range) => ({ ...entryOf(port, range), group: group.id }));
    }),
  );
}

function groupsOf(cloud: AwsCloud, rules: readonly AwsRule[]): NonNullable<Placement["groups"]> {
  return cloud.groups.map((id) => ({ id, rules: rules.filter(({ group }) => group === id).map(({ key }) => key) }));
}

/** The target's rules as the exports show them. */
export function exportedAwsLayout(site: Site<AwsCloud>): Layout {
  const rules = exportedRules(site, "own");
  return { lists: listsOf(rules), placement: { groups: groupsOf(site.cloud, rules) } };
}

/** The groups in a range's own order of preference, which a group added at the end disturbs least. */
export function preferredGroups({ groups }: AwsCloud, key: string): readonly string[] {
  if (groups.length === 1) return groups;
  const draws = groups.map((id, slot) => ({
    id,
    draw: createHash("sha256").update(`${slot} ${key}`).digest().readUInt32BE(),
  }));
  return draws.sort((a, b) => b.draw - a.draw).map(({ id }) => id);
}

export class AwsPlacer implements Placer {
  readonly remedy = AWS_REMEDY;
  private readonly old: readonly AwsRule[];
  private readonly foreign: readonly AwsRule[];
  private readonly neighbours: ReturnType<typeof neighboursRules>;

  constructor(
    private readonly site: Site<AwsCloud>,
    readonly before: Layout,
  ) {
    this.old = awsRules(site.cloud, before);
    this.foreign = exportedRules(site, "foreign");
    this.neighbours = neighboursRules(site);
  }

  place(lists: readonly PortList[]) {
    const { cloud } = this.site;
    const entries = entriesOf(lists);
    const held = entries.filter((entry) => this.isHeld(entry));
    const placed = FAMILIES.flatMap((family) =>
      this.spread(
        entries.filter((entry) => entry.range.family === family && !held.includes(entry)),
        family,
      ),
    );
    const homes = new Map(placed.map((rule) => [rule.key, rule]));
    const rules = entries.flatMap(({ key }) => homes.get(key) ?? []);
    const placement: Placement = {
      ...(cloud.groups.length > 1 && { groups: groupsOf(cloud, rules) }),
      ...(held.length > 0 && { held: held.map(({ key }) => key) }),
    };
    const tooMany = this.excess([...rules, ...this.neighbours.final]);
    return {
      layout: { lists, ...(Object.keys(placement).length > 0 && { placement }) },
      problems: [
        ...tooMany.map((excess) => `The list is too long: ${excess}. Lower maxRanges. ${AWS_REMEDY}`),
        ...this.interfaceProblems(),
        ...this.disowned(held),
      ],
      warnings: this.warnings(held),
    };
  }

  peakExcess(layout: Layout): string[] {
    return this.excess([...awsRules(this.site.cloud, layout), ...this.old, ...this.neighbours.peak]);
  }

  private excess(rules: readonly AwsRule[]): string[] {
    const { groups, rulesPerGroup } = this.site.cloud;
    return groups.flatMap((group) =>
      FAMILIES.flatMap((family) => {
        const [ours, theirs] = [countIn(rules, group, family), takenByOthers(this.site, group, family)];
        if (ours === 0 || ours + theirs <= rulesPerGroup) return [];
        const share = theirs > 0 ? ` (${theirs} of them not this list's)` : "";
        return `${group} would hold ${ours + theirs} IPv${family} rules${share}, and its quota is ${rulesPerGroup}`;
      }),
    );
  }

  /** A rule that already stands in another of the target's groups is no duplicate, and stays ours. */
  private isHeld({ key }: Entry): boolean {
    if (exportedGroups(this.site).length === 0) return this.before.placement?.held?.includes(key) ?? false;
    const holders = this.foreign.filter((rule) => rule.key === key);
    const home = holders.length > 0 ? this.old.find((rule) => rule.key === key)?.group : undefined;
    return holders.some(({ group }) => home === undefined || group === home);
  }

  /**
   * A rule of ours whose description was edited looks like someone else's, and giving way to it would delete it.
   * It is surely not ours only if the list has never been applied.
   */
  private disowned(held: readonly Entry[]): string[] {
    const isIn = (rules: readonly Entry[]) => (entry: Entry) => rules.some(({ key }) => key === entry.key);
    const neverApplied = exportedRules(this.site, "own").length === 0 && !this.old.every(isIn(held));
    return (neverApplied ? [] : held.filter(isIn(this.old))).map(
      ({ key }) =>
        `The rules file has ${key} as flowfence's own, but the exports show it under another description. If that was edited, restore "${ruleDescription(this.site.target)}". If the rule is someone else's, list "${key}" under placement.${this.site.target}.held in the rules file.`,
    );
  }

  /** Ranges stay where they are. A new one goes where it fits beside the old ones, else where it fits in the end. */
  private spread(entries: readonly Entry[], family: Family): AwsRule[] {
    const { cloud } = this.site;
    const roomBeside = (rules: readonly AwsRule[]) =>
      new Map(
        cloud.groups.map((group) => [
          group,
          cloud.rulesPerGroup - takenByOthers(this.site, group, family) - countIn(rules, group, family),
        ]),
      );
    const [atEnd, atPeak] = [roomBeside(this.neighbours.final), roomBeside([...this.old, ...this.neighbours.peak])];
    const take = (room: Map<string, number>, group: string) => room.set(group, room.get(group)! - 1);
    const homes = new Map(this.old.map(({ key, group }) => [key, group]));
    const rules: AwsRule[] = [];
    const newcomers: Entry[] = [];
    for (const entry of entries) {
      const group = homes.get(entry.key);
      if (group !== undefined && (atEnd.get(group) ?? 0) > 0) {
        take(atEnd, group);
        rules.push({ ...entry, group });
      } else newcomers.push(entry);
    }
    for (const entry of newcomers) {
      const groups = preferredGroups(cloud, entry.key);
      const fitting = groups.filter((id) => atEnd.get(id)! > 0);
      const group = fitting.find((id) => atPeak.get(id)! > 0) ?? fitting[0] ?? groups[0]!;
      take(atEnd, group);
      take(atPeak, group);
      rules.push({ ...entry, group });
    }
    return rules;
  }

  private interfaceProblems(): string[] {
    const { cloud, firewall } = this.site;
    const { groups, rulesPerGroup } = cloud;
    const problems: string[] = [];
    if (groups.length * rulesPerGroup > RULES_PER_INTERFACE) {
      problems.push(
        `${groups.length} groups of ${rulesPerGroup} rules pass AWS's limit of ${RULES_PER_INTERFACE} rules on one interface. Name fewer groups.`,
      );
    }
    for (const { id, groups: attached = [] } of new Set(groups.flatMap((g) => firewall?.interfacesBehind(g) ?? []))) {
      const missing = groups.filter((group) => !attached.includes(group));
      if (missing.length === 0) continue;
      problems.push(
        `${id} lacks ${missing.join(", ")}, so it would get only part of the list. Attach every group of the target to it, then export the interfaces again.`,
      );
    }
    return problems;
  }

  private warnings(held: readonly Entry[]): string[] {
    const { groups } = this.site.cloud;
    const warnings = held.map(
      ({ key }) =>
        `${key} already has a rule that flowfence did not write, so none is added. If that rule goes, export the groups and plan again at once.`,
    );
    if (groups.length > DEFAULT_GROUPS_PER_INTERFACE) {
      warnings.push(
        `The target has ${counted(groups.length, "group")}; an interface takes ${DEFAULT_GROUPS_PER_INTERFACE} unless AWS has raised that quota.`,
      );
    }
    const unsized = exportedGroups(this.site)
      .flatMap(({ rules }) => rules.flatMap(({ sources }) => sources))
      .filter(({ kind, maxEntries }) => kind === "prefix-list" && maxEntries === undefined);
    for (const list of new Set(unsized.map(({ value }) => value))) {
      warnings.push(
        `Prefix list ${list} was counted as one rule, but AWS charges its maximum size. Add the output of "aws ec2 describe-managed-prefix-lists" to the firewall exports.`,
      );
    }
    return warnings;
  }
}
