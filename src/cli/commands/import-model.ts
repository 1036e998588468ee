import { type Command, InvalidArgumentError } from "commander";
import type { TrainingLogs } from "../../model/types";
import { addExamples, warn } from "../options";

interface Options {
  readonly out: string;
  readonly summaries?: string;
  readonly constant?: number;
  readonly scale?: number;
}

export function define(command: Command): void {
  command
    .description("Convert a degree-2 model that ml-svm trained on the output of score --features.")
    .argument("<file>", "what ml-svm's toJSON gave, with 1 for allow and -1 for deny")
    .requiredOption("--out <file>", "the model file to write")
    .option("--summaries <dir>", "the summaries it was trained on, so that later ones can be checked against them")
    .option("--scale <number>", "of the kernel (scale * x.y + constant)^2, if the file does not say", finiteNumber)
    .option("--constant <number>", "of the same kernel", finiteNumber)
    .action(run);
  addExamples(command, "flowfence import-model svm.json --summaries summaries --out model.json");
}

function finiteNumber(text: string): number {
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("Give a number, such as 1 or 0.05.");
}

async function run(file: string, { out, summaries, constant, scale }: Options): Promise<void> {
  const { importModel } = await import("../../model/import.js");
  const { saveModel } = await import("../../model/file.js");
  saveModel(out, importModel(file, { constant, scale }, summaries ? await logsIn(summaries) : undefined));
  if (!summaries) warn("Without --summaries, nothing will check that later logs are like those it learned from.");
  process.stdout.write(`Wrote ${out}.\n`);
}

async function logsIn(folder: string): Promise<TrainingLogs> {
  const { describeLogs } = await import("../../model/mismatch.js");
  const { withSummaries } = await import("../../summaries/open.js");
  return withSummaries(folder, {}, describeLogs);
}
