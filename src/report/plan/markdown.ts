import type { Plan } from "../../plan/types";
import { portBlocks } from "./blocks";
import { type Block, renderMarkdown } from "./document";
import { reasonsOf } from "./findings";
import { headlineOf } from "./headline";
import { planWarnings } from "./text";

/** The plan as the body of a pull request. What must not be missed comes first, so that it is never cut. */
export function planMarkdown(plan: Plan): string {
  const reasons = reasonsOf(plan.findings).map(({ places, message, override }) =>
    [`${places}: ${message}`, override].join(" ").trimEnd(),
  );
  const lists: Extract<Block, { kind: "list" }>[] = [
    { kind: "list", title: "The rules file was left as it is, because:", items: reasons },
    { kind: "list", title: "Warnings:", items: planWarnings(plan) },
  ];
  return renderMarkdown([
    { kind: "headline", text: headlineOf(plan) },
    ...lists.filter(({ items }) => items.length > 0),
    ...portBlocks(plan),
  ]);
}
