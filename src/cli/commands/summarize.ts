import type { Command } from "commander";
import { showProgress } from "../../base/progress";
import type { SummarizeOptions } from "../../summaries/summarize";
import { addEngineOptions, chooseEngine, type EngineOptions } from "../engine-options";
import { addLogArguments, hourOption } from "../log-options";
import { addExamples, warn, wholeNumber } from "../options";

const LEAST_MEGABYTES = 500;

type Options = Omit<SummarizeOptions, "paths"> & EngineOptions & { from?: number; to?: number; memory?: number };

export function define(command: Command): void {
  addLogArguments(command)
    .description("Add flow logs to a folder of hourly summaries. Nothing is counted twice.")
    .requiredOption("--out <dir>", "the folder of summaries")
    .option("--inventory <file...>", "exports that say which VM owns an interface or address")
    .option("--networks <range...>", "your own CIDR ranges, for logs that name no interface")
    .option("--from <time>", "take records from this hour on (UTC)", hourOption(Math.floor))
    .option("--to <time>", "take records before this hour (UTC)", hourOption(Math.ceil))
    .option("--skip-bad", "go on past files and lines that cannot be read, and record the gaps")
    .option(
      "--memory <megabytes>",
      "the most memory to use; past it, work spills to disk (default: 2000)",
      wholeNumber(LEAST_MEGABYTES),
    )
    .action(run);
  addEngineOptions(command);
  addExamples(
    command,
    "flowfence summarize logs/ --out summaries --inventory network-interfaces.json",
    "flowfence summarize router.ipfix --out summaries --networks 192.0.2.0/24",
  );
}

async function run(paths: string[], { from, to, memory, networks, ...options }: Options): Promise<void> {
  const { summarize } = await import("../../summaries/summarize.js");
  const { formatSummarized } = await import("../../report/logs.js");
  const engine = await chooseEngine({ ...options, memory });
  const report = await summarize(
    {
      ...options,
      paths,
      networks: networks?.flatMap((list) => list.split(",")),
      fromHour: from,
      toHour: to,
      memoryMegabytes: memory,
      progress: showProgress(),
      onWait: warn,
    },
    engine,
  );
  for (const warning of report.warnings) warn(warning);
  process.stdout.write(formatSummarized(report, options.out));
}
