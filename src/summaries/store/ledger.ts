import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { parseJson } from "../../base/json";
import { readText } from "../../base/text";
import { overlap } from "../../base/time";
import type { Source } from "../../flows/stage";
import type { Window } from "../schema";

interface LedgerEntry {
  /** Where the file was last found, so that it can be known without reading it. */
  stamps: string[];
  /** The end of the hours that its name gave. The entry goes once they are pruned. */
  toHour?: number;
  /** The hours of the records that were not taken, and the options that left them out. */
  leftOut?: Window & { options: string };
}

interface Stored {
  /** By the digest of their content. */
  files: Record<string, LedgerEntry>;
  memory: Record<string, Record<string, unknown>>;
  unnamed: string[];
}

const KEPT_STAMPS = 4;

const shorten = (text: string) => createHash("sha256").update(text).digest("base64url").slice(0, 16);

/** The files that are counted. It only saves work: the fingerprints of records are what prevent counting twice. */
export class Ledger {
  private readonly stored: Stored;
  private readonly byStamp = new Map<string, LedgerEntry>();
  private readonly options: string;

  /** `options` are the settings that decide which records are taken. */
  constructor(
    path: string | undefined,
    private readonly wanted: Window,
    options: unknown,
  ) {
    this.stored = path ? (parseJson(readText(path), path) as Stored) : { files: {}, memory: {}, unnamed: [] };
    this.options = shorten(JSON.stringify([wanted, options]));
    for (const entry of Object.values(this.stored.files))
      for (const stamp of entry.stamps) this.byStamp.set(stamp, entry);
  }

  /** What readers keep from run to run. */
  get memory(): Stored["memory"] {
    return this.stored.memory;
  }

  /** The interfaces and addresses that stand in for a VM's name in the summaries. */
  get unnamed(): readonly string[] {
    return this.stored.unnamed;
  }

  set unnamed(names: readonly string[]) {
    this.stored.unnamed = [...new Set(names)].sort();
  }

  has({ stamp, digest }: Source): boolean {
    const entry = digest ? this.stored.files[digest] : stamp && this.byStamp.get(shorten(stamp));
    if (!entry) return false;
    return !entry.leftOut || entry.leftOut.options === this.options || !overlap(entry.leftOut, this.wanted);
  }

  add({ stamp, digest, counted, isRemote, hours }: Source, leftOut?: Window): void {
    if (!digest) return;
    const earlier = this.stored.files[digest];
    const stamps = [...new Set([...(earlier?.stamps ?? []), ...(stamp ? [shorten(stamp)] : [])])];
    this.stored.files[digest] = {
      // Many objects of a store may be alike, as empty ones are, and to forget one would be to fetch it again.
      stamps: isRemote ? stamps : stamps.slice(-KEPT_STAMPS),
      toHour: hours && Math.max(hours.toHour, earlier?.toHour ?? 0),
      leftOut: counted ? earlier?.leftOut : leftOut && { ...leftOut, options: this.options },
    };
  }

  /** Drops the files whose hours are all pruned, so that years of nightly runs do not pile them up. */
  forgetBefore(hour: number): void {
    const entries = Object.entries(this.stored.files);
    this.stored.files = Object.fromEntries(entries.filter(([, { toHour }]) => toHour === undefined || toHour > hour));
  }

  /** Makes every file be read again. What the readers remember stays. */
  forgetAll(): void {
    this.stored.files = {};
  }

  write(path: string): void {
    writeFileSync(path, JSON.stringify(this.stored));
  }
}
