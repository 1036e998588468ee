import { statSync } from "node:fs";
import { join } from "node:path";
import { groupBy } from "../../base/collections";
import type { Database } from "../../base/database";
import { readParquet } from "../../base/sql";
import { DUCKDB } from "../../flows/dialect";
import { selectFingerprintScheme } from "../rollup/definition";
import { NEW_IN_VERSION_2, type Window } from "../schema";
import { joinSpans } from "./coverage";
import { kindOf, runOf } from "./layout";
import { EMPTY_MANIFEST, type Manifest, type Part } from "./manifest";

const OF_PARTS = ["traffic", "records", "seen"];

interface HourlyFile extends Window {
  readonly name: string;
  /** Empty for a file with no rows. */
  readonly hours: readonly number[];
  readonly isOfVersion1: boolean;
}

/**
 * A manifest for sound stored files that have none, by what they hold. It cannot know the gaps that were recorded,
 * the hours in which nothing was called, or what was pruned.
 */
export async function rebuildManifest(db: Database, folder: string, names: readonly string[]): Promise<Manifest> {
  const files: HourlyFile[] = [];
  for (const name of names.filter((each) => OF_PARTS.includes(kindOf(each)!)))
    files.push(await survey(db, folder, name));
  const [{ scheme }] = (await db.all(selectFingerprintScheme(DUCKDB))) as [{ scheme: string }];
  const ofKind = (kind: string) => files.filter(({ name }) => kindOf(name) === kind);
  const traffic = ofKind("traffic").filter(({ hours }) => hours.length > 0);
  const groups = [...groupBy(traffic, (file) => `${runOf(file.name)} ${file.fromHour} ${file.toHour}`).values()];
  const heads = groups.map(([first]) => first!);
  const seen = groupBy(ofKind("seen"), (file) =>
    ownerOf(
      file,
      heads.filter((head) => isSameSpan(head, file)),
    ),
  );
  const records = groupBy(ofKind("records"), (file) =>
    ownerOf(
      file,
      heads.filter((head) => couldHold(head, file)),
    ),
  );
  const namesOf = (some: readonly HourlyFile[] = []) => some.map(({ name }) => name);
  const parts = groups.map((group, index): Part => {
    const head = heads[index]!;
    const { fromHour, toHour } = head;
    const connections = records.has(head) && { records: namesOf(records.get(head)) };
    return {
      fromHour,
      toHour,
      traffic: namesOf(group),
      seen: namesOf(seen.get(head)),
      ...connections,
      fingerprintScheme: scheme,
    };
  });
  const { services = [], sources = [], ...attachments } = newestOfEachKind(folder, names);
  return {
    ...EMPTY_MANIFEST,
    hours: joinSpans(traffic.flatMap(({ hours }) => hours.map((hour) => ({ fromHour: hour, toHour: hour + 1 })))),
    parts,
    services,
    sources: sources[0],
    attachments,
  };
}

async function survey(db: Database, folder: string, name: string): Promise<HourlyFile> {
  const table = readParquet([join(folder, name)]);
  const hours = (await db.all<{ hour: number }>(`SELECT DISTINCT hour FROM ${table} ORDER BY 1`)).map(
    ({ hour }) => hour,
  );
  const columns = await db.all<{ column_name: string }>(`DESCRIBE FROM ${table}`);
  const isOfVersion1 = !columns.some(({ column_name }) => column_name === NEW_IN_VERSION_2[0]);
  return { name, hours, fromHour: hours[0] ?? 0, toHour: (hours.at(-1) ?? -1) + 1, isOfVersion1 };
}

const isSameSpan = (a: Window, b: Window): boolean => a.fromHour === b.fromHour && a.toHour === b.toHour;

function couldHold(traffic: HourlyFile, records: HourlyFile): boolean {
  if (traffic.isOfVersion1) return false;
  if (records.hours.length === 0) return runOf(traffic.name) === runOf(records.name);
  return traffic.fromHour <= records.fromHour && records.toHour <= traffic.toHour;
}

/** The traffic of the file's own run, unless that was written anew to rename a VM. */
function ownerOf(file: HourlyFile, candidates: readonly HourlyFile[]): HourlyFile | undefined {
  return candidates.find(({ name }) => runOf(name) === runOf(file.name)) ?? candidates[0];
}

/** Each run writes these kinds anew, whole. */
function newestOfEachKind(folder: string, names: readonly string[]): Record<string, string[]> {
  const written = (name: string) => statSync(join(folder, name)).mtimeMs;
  const kinds = groupBy(
    names.filter((name) => !OF_PARTS.includes(kindOf(name)!)),
    (name) => kindOf(name)!,
  );
  return Object.fromEntries(
    Array.from(kinds, ([kind, all]) => {
      const newest = all.reduce((latest, name) => (written(name) > written(latest) ? name : latest));
      return [kind, all.filter((name) => runOf(name) === runOf(newest))];
    }),
  );
}
