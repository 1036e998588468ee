import { at, InputError } from "../base/errors";
import type { Progress } from "../base/progress";
import { formatHour } from "../base/time";
import { loadFirewall } from "../firewall/load";
import type { Firewall } from "../firewall/types";
import type { FormatOptions } from "../flows/format";
import {
  addUp,
  type Counts,
  describeBadLines,
  type FileReport,
  fileProblems,
  refuseProblems,
  reportFiles,
} from "../flows/tally";
import { parseAddress } from "../net/address";
import { AddressSet } from "../net/address-set";
import { formatRange, parseRange } from "../net/range";
import { duckDbEngine } from "./rollup/duckdb";
import type { Engine, Rolled } from "./rollup/engine";
import { inputRows } from "./rollup/inputs";
import { repeatReasons, sumOf, withExamples } from "./rollup/results";
import type { Coverage, Window } from "./schema";
import { commitRolled, isDamaged } from "./store/commit";
import { coverageOf, hoursOf, overlap } from "./store/coverage";
import { Ledger } from "./store/ledger";
import { type Manifest, storedPaths } from "./store/manifest";
import { updateNames } from "./store/rename";
import { changeSummaries } from "./store/transaction";

const PRIVATE_RANGES = ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10", "fc00::/7"];

export interface SummarizeOptions extends FormatOptions, Partial<Window> {
  /** Files, folders or globs; `-` is standard input. */
  readonly paths: readonly string[];
  /** The folder of summaries, which is made or added to. */
  readonly out: string;
  /** Inventory and firewall exports. Default: VMs are named by what the logs say. */
  readonly inventory?: readonly string[];
  /** Your own CIDR ranges, for logs that name no interface. Default: the inventory's, else the private ranges. */
  readonly networks?: readonly string[];
  /** Go on past files and lines that cannot be read, and record the gaps. Default false. */
  readonly skipBad?: boolean;
  /** Default: `FLOWFENCE_MEMORY_MB`, else 1,200. */
  readonly memoryMegabytes?: number;
  readonly progress?: Progress;
  /** Told when the run has to wait for another one. */
  readonly onWait?: (message: string) => void;
}

/** The counts are of the files that were read in this run. */
export interface SummarizeReport extends Counts {
  readonly files: readonly FileReport[];
  /** Files that were left unread, because an earlier run counted them. */
  readonly knownFiles: number;
  /** The records that this run added. */
  readonly summarized: number;
  /** Of the whole folder, afterwards. */
  readonly coverage: Coverage;
  readonly warnings: readonly string[];
}

/** Adds flow logs to a folder of hourly summaries, counting nothing twice. A failure leaves the folder as it was. */
export async function summarize(options: SummarizeOptions, engine: Engine = duckDbEngine): Promise<SummarizeReport> {
  const { paths, out, fromHour = 0, toHour = 2 ** 30 } = options;
  if (fromHour >= toHour)
    throw new InputError(
      `--from (${formatHour(fromHour)}) is not before --to (${formatHour(toHour)}). Swap them, or widen the window.`,
    );
  const inventory = await loadFirewall(options.inventory ?? []);
  const own = ownAddresses(inventory, options.networks ?? []);
  return changeSummaries(
    out,
    async (transaction) => {
      const { manifest, draft } = transaction;
      const firstHour = Math.max(fromHour, manifest.firstKeptHour ?? 0);
      const [sources] = storedPaths(out, manifest.sources ? [manifest.sources] : []);
      const ledger = new Ledger(sources, { fromHour: firstHour, toHour }, own.toRanges().map(formatRange));
      const inputs = inputRows(inventory, hoursOf(manifest.hours));
      const rolled = await engine({
        paths,
        draft,
        reading: { ...options, memory: ledger.memory, isCounted: (source) => ledger.has(source) },
        wanted: { fromHour: firstHour || undefined, toHour: options.toHour },
        inputs,
        isOwn: (address) => own.has(address),
        seenFiles: (window) =>
          storedPaths(
            out,
            manifest.parts.flatMap((part) => (overlap(part, window) ? part.seen : [])),
          ),
        serviceFiles: storedPaths(out, manifest.services),
        memoryMegabytes: options.memoryMegabytes,
        check: (sources, tally) => checkFiles(reportFiles(sources, tally), options.skipBad ?? false),
      });
      const reports = reportFiles(rolled.sources, withExamples(rolled.tally));
      const files = reports.filter((_, id) => !rolled.sources[id]!.counted);
      const counts = addUp(files);
      if (rolled.parts.length === 0 && manifest.parts.length === 0) throw nothingToSummarize(counts);
      const parts = await updateNames(out, transaction, rolled.parts, inputs, ledger);
      const next = commitRolled(transaction, { ...manifest, parts }, rolled, reports, ledger);
      return {
        ...counts,
        reasons: [...counts.reasons, ...repeatReasons(rolled.repeats, rolled.sources)],
        files,
        knownFiles: reports.length - files.length,
        summarized: sumOf(rolled.hours, "records") - sumOf(rolled.repeats, "total"),
        coverage: coverageOf(next)!,
        warnings: [...inventory.notes, ...rolled.notes, ...fileProblems(files), ...schemeWarnings(manifest, rolled)],
      };
    },
    options.onWait,
  );
}

function ownAddresses(inventory: Firewall, networks: readonly string[]): AddressSet {
  const ranges = [
    ...inventory.networks.map(({ range }) => range),
    ...inventory.interfaces.flatMap((nic) => nic.prefixes),
  ];
  const own = AddressSet.of([
    ...networks.map((text) => at("--networks", () => parseRange(text))),
    ...ranges.map((text) => parseRange(text)),
    ...inventory.interfaces.flatMap((nic) => nic.addresses.map(parseAddress)),
  ]);
  return own.isEmpty ? AddressSet.of(PRIVATE_RANGES.map((text) => parseRange(text))) : own;
}

function checkFiles(files: readonly FileReport[], skipBad: boolean): void {
  if (skipBad) return;
  const damaged = files.filter((file) => !file.error && isDamaged(file)).map((file) => describeBadLines(file)!);
  const overall = describeBadLines(addUp(files));
  const problems = [...fileProblems(files), ...damaged];
  refuseProblems(
    problems.length === 0 && overall ? [overall] : problems,
    "Nothing was written. To go on without what cannot be read, add --skip-bad.",
  );
}

function nothingToSummarize({ records, reasons }: Counts): InputError {
  const [commonest] = reasons.toSorted((a, b) => b.count - a.count);
  const remedies: Record<string, string> = {
    foreign: "Say which are with --networks or --inventory.",
    incomplete: "Log start, srcport, dstport and protocol too.",
    "outside-window": "Widen the window.",
  };
  const cause = commonest ? `${commonest.why} (${commonest.count} of them)` : "the files are empty";
  const remedy = remedies[commonest?.reason ?? ""] ?? "See what the files hold with: flowfence inspect";
  return new InputError(`${records > 0 ? "no record can be summarized" : "no flow records"}: ${cause}. ${remedy}`);
}

function schemeWarnings(manifest: Manifest, rolled: Rolled): string[] {
  const others = manifest.parts.filter((part) => part.fingerprintScheme !== rolled.fingerprintScheme);
  if (!others.some((other) => rolled.parts.some((part) => overlap(part, other)))) return [];
  return [
    "Some of these hours were summarized by another engine or release. Whole files are still counted once, but a record that is also in a file read back then is now counted twice.",
  ];
}
