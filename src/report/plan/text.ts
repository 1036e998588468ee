import { printable } from "../../base/words";
import type { Plan } from "../../plan/types";
import { portBlocks } from "./blocks";
import { renderText } from "./document";
import { headlineOf } from "./headline";

/** The plan for a terminal. Its warnings and findings belong on standard error, and are not in it. */
export function planText(plan: Plan): string {
  return renderText([{ kind: "headline", text: headlineOf(plan) }, ...portBlocks(plan)]);
}

/** Every warning once, after the names of the targets that it concerns. */
export function planWarnings(plan: Plan): string[] {
  const targets = new Map<string, string[]>();
  for (const { name, warnings } of plan.targets) {
    for (const warning of warnings) targets.set(warning, [...(targets.get(warning) ?? []), name]);
  }
  return [...plan.warnings, ...[...targets].map(([warning, names]) => `${names.join(", ")}: ${warning}`)].map(
    printable,
  );
}
