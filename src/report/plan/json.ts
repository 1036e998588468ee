import type { Plan } from "../../plan/types";
import { headlineOf } from "./headline";

/** The plan for programs: the plan value and its head line, less the list of every caller, which `score` prints. */
export function planJson(plan: Plan): string {
  const targets = plan.targets.map((target) => ({
    ...target,
    ports: target.ports.map((port) => ({ ...port, callers: undefined })),
  }));
  const { version, ...rest } = plan;
  return `${JSON.stringify({ version, headline: headlineOf(plan), ...rest, targets }, null, 2)}\n`;
}
