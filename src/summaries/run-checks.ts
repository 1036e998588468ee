import { InputError } from "../base/errors";
import { overlap } from "../base/time";
import { counted } from "../base/words";
import { addUp, type Counts, describeBadLines, type FileReport, fileProblems, refuseProblems } from "../flows/tally";
import type { Rolled } from "./rollup/engine";
import { isDamaged } from "./store/commit";
import type { Manifest } from "./store/manifest";

/** Stops at a file that could not be read, or at more than a small share of bad lines. */
export function refuseDamage(files: readonly FileReport[]): void {
  const damaged = files.filter((file) => !file.error && isDamaged(file)).map((file) => describeBadLines(file)!);
  const problems = [...fileProblems(files), ...damaged];
  const overall = describeBadLines(addUp(files));
  refuseProblems(
    problems.length === 0 && overall ? [overall] : problems,
    "Nothing was written. To go on without what cannot be read, add --skip-bad.",
  );
}

const REMEDIES: Readonly<Record<string, string>> = {
  foreign: "Say which addresses are yours with --networks or --inventory.",
  incomplete: "Log start, srcport, dstport and protocol too.",
  "outside-window": "Widen the window.",
};

export class NothingToSummarizeError extends InputError {}

export function nothingToSummarize({ records, reasons }: Counts, files: readonly FileReport[]): InputError {
  const [problem] = fileProblems(files);
  if (problem && reasons.length === 0) return new NothingToSummarizeError(`no flow records. ${problem}`);
  const [commonest] = reasons.toSorted((a, b) => b.count - a.count);
  const cause = commonest ? `${counted(commonest.count, "line")} left out: ${commonest.why}` : "No file holds a flow";
  const remedy = REMEDIES[commonest?.reason ?? ""] ?? "See what the files hold with: flowfence inspect";
  return new NothingToSummarizeError(
    `${records > 0 ? "no record can be summarized" : "no flow records"}. ${cause}. ${remedy}`,
  );
}

/** What the user should know about a run that went through. */
export function runWarnings(manifest: Manifest, rolled: Rolled, { records, reasons }: Counts): string[] {
  const warnings: string[] = [];
  const others = manifest.parts.filter((part) => part.fingerprintScheme !== rolled.fingerprintScheme);
  if (others.some((other) => rolled.parts.some((part) => overlap(part, other)))) {
    warnings.push(
      "Some of these hours were summarized by another engine or release. Whole files are still counted once, but a record that is also in a file read back then is now counted twice.",
    );
  }
  if (reasons.some(({ reason, count }) => reason === "foreign" && count * 2 > records)) {
    warnings.push(`Most records have no address of yours. ${REMEDIES.foreign}`);
  }
  const future = reasons.find(({ reason }) => reason === "future-time");
  if (future) warnings.push(`${counted(future.count, "record")} left out, first in ${future.file}: ${future.why}.`);
  return warnings;
}
