import { join } from "node:path";
import { type Database, isOutOfMemory } from "../../base/database";
import { readParquet } from "../../base/sql";
import { overlap } from "../../base/time";
import { type MemoryCap, withLocalDatabase } from "../rollup/local-tables";
import type { Window } from "../schema";
import { selectTraffic } from "../store/attach";
import { twinOf } from "../store/layout";
import { filesOf, type Manifest, type Part, storedPaths, withAttachment } from "../store/manifest";
import { writeParquet } from "../store/parquet";
import type { Transaction } from "../store/transaction";
import { addUpDays, asDayRows } from "./rows";

/*
 * A file of traffic may have a twin that holds its day rows. Twins only save time: where one is lacking, or a window
 * cuts through its hours, the traffic itself is read. A change to their columns needs a new kind.
 */
export const DAYS = "days";

const twinsOf = ({ traffic }: Part) => traffic.map((name) => twinOf(name, DAYS));

/** A part that has lost its TCP records must be read as of unknown connections, which an earlier twin would deny. */
const suitsTwins = ({ records, fromHour, toHour }: Part) => records !== undefined && toHour - fromHour > 1;

/** `manifest` with twins for the traffic that this change has written without any, and with none of traffic that it has removed. */
export async function withDays(
  folder: string,
  transaction: Transaction,
  manifest: Manifest,
  memory: MemoryCap = {},
): Promise<Manifest> {
  const stored = manifest.attachments?.[DAYS] ?? [];
  const parts = manifest.parts.filter(suitsTwins);
  const wanted = new Set(parts.flatMap(twinsOf));
  const twins = stored.filter((name) => wanted.has(name));
  const earlier = new Set(filesOf(transaction.manifest));
  const written = parts.filter(
    ({ traffic }) => !traffic.some((name) => earlier.has(name) || twins.includes(twinOf(name, DAYS))),
  );
  if (written.length === 0 && twins.length === stored.length) return manifest;
  await withLocalDatabase(memory, async (db) => {
    for (const part of written) {
      for (const name of part.traffic) {
        const path = join(transaction.draft, DAYS);
        if (await writeTwin(db, selectTraffic(folder, [{ ...part, traffic: [name] }]), path))
          twins.push(transaction.adopt(path, DAYS, name));
      }
    }
  });
  return withAttachment(manifest, DAYS, twins);
}

/** False if it does not fit in memory: lists cannot spill to disk, and a cluster's file may be of any size. */
async function writeTwin(db: Database, hourly: string, path: string): Promise<boolean> {
  try {
    await writeParquet(db, addUpDays(hourly), path);
    return true;
  } catch (error) {
    if (isOutOfMemory(error)) return false;
    throw error;
  }
}

/** A query for the day rows of a window. */
export function selectDays(folder: string, manifest: Manifest, window: Window): string {
  const { fromHour, toHour } = window;
  const stored = new Set(manifest.attachments?.[DAYS]);
  const isAddedUp = (part: Part) =>
    suitsTwins(part) &&
    part.fromHour >= fromHour &&
    part.toHour <= toHour &&
    twinsOf(part).every((name) => stored.has(name));
  const twins = storedPaths(folder, manifest.parts.filter(isAddedUp).flatMap(twinsOf));
  const others = manifest.parts.filter((part) => overlap(part, window) && !isAddedUp(part));
  const hourly = asDayRows(`FROM (${selectTraffic(folder, others)}) WHERE hour >= ${fromHour} AND hour < ${toHour}`);
  return twins.length > 0 ? `${hourly} UNION ALL BY NAME FROM ${readParquet(twins)}` : hourly;
}
