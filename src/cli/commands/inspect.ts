import type { Command } from "commander";
import { showProgress } from "../../base/progress";
import type { FormatOptions } from "../../flows/format";
import { addLogArguments } from "../log-options";
import { addExamples, warn } from "../options";

export function define(command: Command): void {
  addLogArguments(command)
    .description("Say what log files are, what they hold, and what would be skipped.")
    .option("--json", "print JSON")
    .action(run);
  addExamples(command, "flowfence inspect logs/", "aws s3 cp s3://BUCKET/KEY - | flowfence inspect - --json");
}

async function run(paths: string[], options: FormatOptions & { json?: boolean }): Promise<void> {
  const { inspect } = await import("../../flows/inspect.js");
  const { describeBadLines, fileProblems, refuseProblems } = await import("../../flows/tally.js");
  const { formatInspection } = await import("../../report/logs.js");
  const inspection = await inspect(paths, { ...options, progress: showProgress() });
  process.stdout.write(options.json ? `${JSON.stringify(inspection, null, 2)}\n` : formatInspection(inspection));
  for (const note of inspection.notes) warn(note);
  refuseProblems(fileProblems(inspection.files), "");
  const bad = describeBadLines(inspection);
  if (bad) warn(`summarize would stop at ${bad}`);
}
