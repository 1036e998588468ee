import { type Entry, entriesOf } from "./lists";
import type { AwsCloud, Layout } from "./types";

/** A security-group rule that flowfence owns. */
export interface AwsRule extends Entry {
  readonly group: string;
}

/** The rules of a layout, each in the group that the layout remembers, else in the first. Held ones are left out. */
export function awsRules(cloud: AwsCloud, { lists, placement }: Layout): AwsRule[] {
  const held = new Set(placement?.held);
  const homes = new Map(placement?.groups?.flatMap(({ id, rules }) => rules.map((key) => [key, id] as const)));
  return entriesOf(lists)
    .filter(({ key }) => !held.has(key))
    .map((entry) => ({ ...entry, group: homes.get(entry.key) ?? cloud.groups[0]! }));
}
