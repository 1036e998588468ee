import { existsSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../base/atomic";
import { InputError } from "../../base/errors";
import { parseJson } from "../../base/json";
import { readText } from "../../base/text";
import type { Gap, Window } from "../schema";

export const MANIFEST_FILE = "summaries.json";
const FORMAT_VERSION = 1;

/** The store's own files. Nothing else in the folder is ever read or removed. */
export const STORED_NAME = /^(traffic|seen|services|sources)-[0-9a-f]{8}-\d+\.(parquet|state)$/;

/** Files that hold a span of hours, by their names in the folder. */
export interface Part extends Window {
  readonly traffic: readonly string[];
  readonly seen: readonly string[];
  /** Fingerprints can be compared only within one scheme. */
  readonly fingerprintScheme: string;
}

export interface StoredGap extends Gap {
  /** The file at fault; the gap goes when that is read whole. */
  readonly source?: string;
}

/** The one file that says what a folder holds. Replacing it is what commits a change. */
export interface Manifest {
  readonly version: typeof FORMAT_VERSION;
  /** The hours that any log spoke of: sorted, and with a break between neighbours. */
  readonly hours: readonly Window[];
  readonly gaps: readonly StoredGap[];
  readonly parts: readonly Part[];
  readonly services: readonly string[];
  readonly sources?: string;
  /** Earlier hours were pruned, and are not taken in again. */
  readonly firstKeptHour?: number;
}

export const EMPTY_MANIFEST: Manifest = { version: FORMAT_VERSION, hours: [], gaps: [], parts: [], services: [] };

export function filesOf({ parts, services, sources }: Manifest): string[] {
  return [...parts.flatMap(({ traffic, seen }) => [...traffic, ...seen]), ...services, ...(sources ? [sources] : [])];
}

/** Undefined when the folder holds no summaries. */
export function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, MANIFEST_FILE);
  if (!existsSync(path)) return undefined;
  const manifest = parseJson(readText(path), path) as Manifest | null;
  const version: unknown = manifest?.version;
  if (typeof version === "number" && version > FORMAT_VERSION) {
    throw new InputError(
      `${path}: these summaries are of version ${version}, and this flowfence reads up to ${FORMAT_VERSION}. Upgrade flowfence.`,
    );
  }
  if (!manifest || !isSound(manifest))
    throw new InputError(`${path}: damaged. Summarize the logs again into a new folder.`);
  return manifest;
}

export function requireManifest(folder: string): Manifest {
  const manifest = readManifest(folder);
  if (manifest) return manifest;
  throw new InputError(`${folder}: no summaries here. Make them with: flowfence summarize LOGS --out ${folder}`);
}

// Checked by hand because every command reads this file, and a schema library would double the time to start.
function isSound(manifest: Manifest): boolean {
  const { version, hours, gaps, parts, services } = manifest;
  const areSpans = (spans: readonly Window[]) =>
    Array.isArray(spans) && spans.every((span) => Number.isInteger(span?.fromHour) && Number.isInteger(span.toHour));
  if (version !== FORMAT_VERSION || ![hours, gaps, parts].every(areSpans)) return false;
  const lists = [services, ...parts.flatMap(({ traffic, seen }) => [traffic, seen])];
  return lists.every(Array.isArray) && filesOf(manifest).every((name) => STORED_NAME.test(name));
}

/** The paths of stored files, all of which must be there. */
export function storedPaths(folder: string, names: readonly string[]): string[] {
  const paths = names.map((name) => join(folder, name));
  const missing = paths.find((path) => !existsSync(path));
  if (missing)
    throw new InputError(
      `${missing}: missing from the summaries. Restore it, or summarize the logs again into a new folder.`,
    );
  return paths;
}

export function writeManifest(folder: string, manifest: Manifest): void {
  writeAtomically(join(folder, MANIFEST_FILE), `${JSON.stringify(manifest, null, 2)}\n`);
}
