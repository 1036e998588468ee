import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Command, Option } from "commander";
import { scratchFolder } from "../../base/cleanup";
import { FindingError, InputError } from "../../base/errors";
import { showProgress } from "../../base/progress";
import { counted } from "../../base/words";
import type { FormatOptions } from "../../flows/format";
import { type Config, DEFAULT_CONFIG_PATH, loadConfig } from "../../plan/config/load";
import type { Replay } from "../../plan/review/replay";
import { addLogArguments, hourOption } from "../log-options";
import { addExamples, warn, wholeNumber } from "../options";

interface Options extends FormatOptions {
  readonly config?: string;
  readonly rules?: string;
  readonly summaries?: string;
  readonly model?: string;
  readonly networks?: string[];
  readonly from?: number;
  readonly to?: number;
  readonly lastDays?: number;
  readonly strict?: boolean;
  readonly format: "text" | "json";
}

export function define(command: Command): void {
  addLogArguments(command)
    .description("List who a rules file would have blocked. Exits 1 if any of them may belong.")
    .option("--config <file>", `the configuration (default: ${DEFAULT_CONFIG_PATH}, if it is there)`)
    .option("--rules <file>", "the rules file (default: the configuration's)")
    .option("--summaries <dir>", "the summaries to replay (default: the configuration's)")
    .option("--model <file>", "the model that tells who belongs (default: the configuration's)")
    .option("--from <time>", "replay from this hour on (UTC)", hourOption(Math.floor))
    .option("--to <time>", "replay up to this hour (UTC)", hourOption(Math.ceil))
    .option("--last-days <n>", "replay only the last days", wholeNumber(1))
    .option("--strict", "also exit 1 for a heavy, long-standing caller that the model rejects")
    .addOption(new Option("--format <view>", "how to print the result").choices(["text", "json"]).default("text"))
    .option("--networks <range...>", "your own CIDR ranges, for logs that name no interface")
    .action(run);
  // Without logs, the summaries are replayed.
  command.registeredArguments[0]!.argOptional();
  addExamples(command, "flowfence replay --last-days 7", "flowfence replay logs/2025-03-16 --rules rules.yaml");
}

async function run(logs: string[], options: Options): Promise<void> {
  const path = options.config ?? (existsSync(DEFAULT_CONFIG_PATH) || !options.rules ? DEFAULT_CONFIG_PATH : undefined);
  const config = path === undefined ? undefined : loadConfig(path);
  if (logs.length > 0 && options.summaries)
    throw new InputError("both logs and --summaries are given. Replay one of the two.");
  const { replayFiles } = await import("../../plan/review/replay-inputs.js");
  const result = await withTraffic(logs, options, config, (summaries) =>
    replayFiles({
      rules: options.rules ?? config!.rules,
      summaries,
      window: { fromHour: options.from, toHour: options.to, lastDays: options.lastDays },
      model: options.model ?? config?.model,
      config,
    }),
  );
  await present(result, options);
}

/** Runs `work` on a folder of summaries, made for the occasion when logs are given. */
async function withTraffic(
  logs: string[],
  options: Options,
  config: Config | undefined,
  work: (summaries: string) => Promise<Replay>,
): Promise<Replay> {
  if (logs.length === 0) {
    const summaries = options.summaries ?? config?.summaries;
    if (summaries === undefined)
      throw new InputError("there is no traffic to replay. Name logs, or summaries with --summaries.");
    return work(summaries);
  }
  const { summarize } = await import("../../summaries/summarize.js");
  const scratch = scratchFolder();
  try {
    const out = join(scratch.path, "summaries");
    const { warnings } = await summarize({
      ...options,
      paths: logs,
      out,
      inventory: config?.firewall,
      progress: showProgress(),
    });
    for (const warning of warnings) warn(warning);
    return await work(out);
  } finally {
    scratch.remove();
  }
}

async function present(result: Replay, { format, strict }: Options): Promise<void> {
  const { isAlarming } = await import("../../plan/review/standing.js");
  const { replayText } = await import("../../report/review/replay-text.js");
  process.stdout.write(format === "json" ? `${JSON.stringify(result, null, 2)}\n` : replayText(result));
  for (const warning of result.warnings) warn(warning);
  if (result.lists.every(({ callers }) => callers === 0)) {
    throw new InputError(
      "none of this traffic reached a port of the rules, so nothing was tested. Check the time and the targets' VMs.",
    );
  }
  const alarming = result.lists
    .flatMap(({ blocked }) => blocked)
    .filter((caller) => isAlarming(caller) || (strict && caller.verdict === "review"));
  if (alarming.length > 0) {
    throw new FindingError(
      `the rules block ${counted(alarming.length, "caller")} who may belong. See why with \`flowfence explain ADDRESS\`, then put each under \`always\` or \`never\`, or plan again.`,
    );
  }
}
