import type { ReadOptions } from "../../flows/read";
import type { Source } from "../../flows/stage";
import type { FileReport, Reason } from "../../flows/tally";
import type { Address } from "../../net/address";
import type { Gap, Window } from "../schema";
import type { InputRows } from "./inputs";

/** What an engine is asked to do. It writes only into `draft`; the store decides whether that is kept. */
export interface Job {
  readonly paths: readonly string[];
  readonly reading: ReadOptions;
  readonly wanted: Partial<Window>;
  readonly inputs: InputRows;
  /** For records with no interface. It knows ranges, which `inputs.own_addresses` does not. */
  isOwn(address: Address): boolean;
  /** The Parquet files of `seen` that touch some hours. */
  seenFiles(window: Window): string[];
  /** The Parquet files of `services`. */
  readonly serviceFiles: readonly string[];
  readonly draft: string;
  readonly memoryMegabytes?: number;
  /** Throws if what was read must not be summarized. An engine calls it as soon as it knows. */
  check(files: readonly FileReport[]): void;
}

/** Parquet files in the draft folder, for a span of hours. */
export interface DraftPart extends Window {
  readonly traffic: readonly string[];
  readonly seen: readonly string[];
}

export interface Rolled {
  readonly sources: readonly Source[];
  /** One for each source. */
  readonly files: readonly FileReport[];
  /** For the sources with records outside the window or the user's networks: the hours of those records. */
  readonly leftOut: ReadonlyMap<number, Window>;
  /** The records that are in the new parts. */
  readonly summarized: number;
  /** Beyond those of `files`: what only the roll-up finds, such as repeats. */
  readonly reasons: readonly Reason[];
  readonly hours: readonly number[];
  readonly gaps: readonly Gap[];
  readonly parts: readonly DraftPart[];
  readonly services: readonly string[];
  readonly fingerprintScheme: string;
  readonly notes: readonly string[];
}

export type Engine = (job: Job) => Promise<Rolled>;
