import { openDatabase } from "../../base/database";
import { InputError } from "../../base/errors";
import { readParquet } from "../../base/sql";
import { formatHour, HOURS_PER_DAY } from "../../base/time";
import { counted, formatCount } from "../../base/words";
import { explainingFailures } from "../../flows/failures";
import { withDays } from "../days/store";
import { withLogins } from "../logins/store";
import type { Coverage, Window } from "../schema";
import { MOST_PRUNED_SHARE } from "../tuning";
import { clip, coverageOf, hoursOf } from "./coverage";
import { type Part, requireManifest, storedPaths } from "./manifest";
import { rewrite } from "./parquet";
import { changeSummaries, type Transaction } from "./transaction";

/** The first hour to keep, or how many UTC days to keep, counted back from the newest one in the summaries. */
export type PruneLimit = ({ readonly beforeHour: number } | { readonly keepDays: number }) & {
  /** Go on even if nearly all the logged hours would be removed. Default false. */
  readonly force?: boolean;
};

/** `prune` removed nothing, because it would have removed nearly everything. */
export class PruneRefusedError extends InputError {}

export interface Pruned {
  /** Of those that had logs. */
  readonly removedHours: number;
  readonly coverage: Coverage;
}

/** Removes old hours for good: `summarize` does not take them in again. */
export function prune(folder: string, limit: PruneLimit, onWait?: (message: string) => void): Promise<Pruned> {
  requireManifest(folder);
  return changeSummaries(
    folder,
    async (transaction) => {
      const { manifest } = transaction;
      const end = manifest.hours.at(-1)?.toHour ?? 0;
      const first =
        "beforeHour" in limit ? limit.beforeHour : (Math.ceil(end / HOURS_PER_DAY) - limit.keepDays) * HOURS_PER_DAY;
      if (first >= end) {
        throw new InputError(
          `${folder}: the summaries end at ${formatHour(end)}, so nothing would be left. Choose an earlier time, or delete the folder.`,
        );
      }
      const kept = { fromHour: first, toHour: end };
      const hours = clip(manifest.hours, kept);
      const removedHours = hoursOf(manifest.hours).length - hoursOf(hours).length;
      if (removedHours === 0) return { removedHours, coverage: coverageOf(manifest)! };
      const logged = hoursOf(manifest.hours).length;
      if (removedHours > logged * MOST_PRUNED_SHARE && !limit.force) {
        throw new PruneRefusedError(
          `${folder}: removing the hours before ${formatHour(first)} would take ${formatCount(removedHours)} of the ${counted(logged, "hour")} that have logs, for good. Nothing was removed. If that is meant, run flowfence prune with --force.`,
        );
      }
      const parts = await partsWithin(folder, manifest.parts, kept, transaction);
      const flows = { ...manifest, hours, parts, gaps: clip(manifest.gaps, kept), firstKeptHour: first };
      const { manifest: next } = await withLogins(folder, transaction, await withDays(folder, transaction, flows));
      transaction.commit(next);
      return { removedHours, coverage: coverageOf(next)! };
    },
    onWait,
  );
}

/** The parts that reach into a window, cut to it. */
export async function partsWithin(folder: string, parts: readonly Part[], window: Window, transaction: Transaction) {
  const kept: Part[] = [];
  for (const part of parts) {
    const [clipped] = clip([part], window);
    const isWhole = clipped?.fromHour === part.fromHour && clipped.toHour === part.toHour;
    if (clipped) kept.push(isWhole ? part : await cut(folder, clipped, transaction));
  }
  return kept;
}

/** Writes a part's files anew, with only the rows of its hours. */
async function cut(folder: string, part: Part, transaction: Transaction): Promise<Part> {
  const db = await openDatabase();
  const keep = async (kind: "traffic" | "records" | "seen") => {
    const paths = storedPaths(folder, part[kind] ?? []);
    if (paths.length === 0) return [];
    return rewrite(
      db,
      transaction,
      kind,
      `FROM ${readParquet(paths)} WHERE hour >= ${part.fromHour} AND hour < ${part.toHour}`,
    );
  };
  return explainingFailures(db, async () => ({
    ...part,
    traffic: await keep("traffic"),
    ...(part.records && { records: await keep("records") }),
    seen: await keep("seen"),
  }));
}
