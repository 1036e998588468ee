import { join } from "node:path";
import { EarlyFlushes } from "../../base/atomic";
import { sumOf } from "../../base/collections";
import { readColumns } from "../../base/columns";
import type { Database } from "../../base/database";
import { hasEqualHashes } from "../../base/equal-hashes";
import { noProgress } from "../../base/progress";
import type { PlainRecords } from "../../flows/plain/records";
import type { Window } from "../schema";
import { writeParquet } from "../store/parquet";
import type { AddingOrder } from "./adding/adder";
import type { Adders } from "./adding/adders";
import { type Links, readCallsOut, readLinks } from "./adding/links";
import { numberPairs, type Pairs } from "./adding/pairs";
import { fetchAddends } from "./adding/select";
import { freshSteps, RESULTS } from "./definition";
import type { DraftPart, Job, Rolled } from "./engine";
import { type Facts, readFacts } from "./facts";
import { createStored, runSteps } from "./local-tables";
import { selectFingerprints } from "./repeats";
import type { HourRow, RepeatRow } from "./results";
import type { Share } from "./step";

const ALL_HOURS = { fromHour: 0, toHour: 2 ** 30 };

export interface Flows {
  /** Lets `flows` pass over what lies outside a slice, so that a run's slices do not each open all its files. */
  narrow(slice: Window): Promise<void>;
  /** Present if there are no other flows. */
  readonly onlyPlain?: PlainRecords;
}

interface Slice extends Window {
  readonly hours: readonly number[];
  readonly records: number;
}

/** Writes the surveyed flows into the draft, a span of hours at a time. */
export async function rollSlices(
  db: Database,
  job: Job,
  hours: readonly HourRow[],
  flows: Flows,
  adders: Adders,
): Promise<Pick<Rolled, "parts" | "repeats">> {
  const facts = await readFacts(db);
  const total = sumOf(hours, ({ records }) => records);
  const task = (job.reading.progress ?? noProgress)("Summarizing", total, "records");
  let done = 0;
  const advance = (records: number) => {
    done += records;
    task.update(done);
  };
  const roller = new SliceRoller(db, job, flows, facts, adders, advance);
  for (const slice of slicesOf(hours, adders.budget.limit)) await roller.roll(slice);
  await adders.finish();
  await roller.flushes.finish();
  task.finish();
  return { parts: roller.parts, repeats: roller.repeats };
}

class SliceRoller {
  readonly parts: DraftPart[] = [];
  readonly repeats: RepeatRow[] = [];
  readonly flushes = new EarlyFlushes();
  /** Those of `numbered_links`. */
  private numbered?: { readonly pairs: Pairs; links?: Links };

  constructor(
    private readonly db: Database,
    private readonly job: Job,
    private readonly flows: Flows,
    private readonly facts: Facts,
    private readonly adders: Adders,
    private readonly advance: (records: number) => void,
  ) {}

  /** The slice's files are whole once the adders have finished. */
  async roll(slice: Slice): Promise<void> {
    const { db, facts } = this;
    const { limit } = this.adders.budget;
    const { fromHour, toHour, records } = slice;
    const repeats = await this.findFresh(slice);
    if (repeats >= records) return this.advance(records);

    const areLinksFew = facts.links <= limit;
    if (!this.numbered || !areLinksFew)
      this.numbered = { pairs: await numberPairs(db, areLinksFew ? ALL_HOURS : slice) };
    const pathOf = (kind: string, share = 0) => join(this.job.draft, `${kind}-${this.parts.length}-${share}`);
    const files = Array.from({ length: Math.ceil(records / limit) }, (_, share) => ({
      traffic: pathOf("traffic", share),
      records: pathOf("records", share),
      days: toHour - fromHour > 1 ? pathOf("days", share) : undefined,
    }));
    for (const [index, paths] of files.entries()) {
      const share = { index, of: files.length };
      await this.adders.start(
        (send) => this.sendFlows(slice, share, repeats > 0, send).then(() => send({ paths })),
        () => {
          this.advance(records / share.of);
          for (const path of Object.values(paths)) if (path) this.flushes.add(path);
        },
      );
    }
    const seen = await writeParquet(db, RESULTS.sliceSeen, pathOf("seen"));
    this.flushes.add(seen);
    this.parts.push({
      fromHour,
      toHour,
      traffic: files.map(({ traffic }) => traffic),
      records: files.map(({ records }) => records),
      days: files.flatMap(({ days }) => days ?? []),
      seen: [seen],
    });
  }

  /** Makes the view `fresh`, and gives the number of repeats. */
  private async findFresh(slice: Slice): Promise<number> {
    const { db } = this;
    await this.flows.narrow(slice);
    await createStored(db, "seen", this.job.seenFiles(slice));
    const areAllDistinct = await areFewAndDistinct(db, selectFingerprints(slice), this.adders.budget.limit);
    await runSteps(db, freshSteps(slice, { hasRunningTotals: this.facts.hasRunningTotals, areAllDistinct }));
    const repeated = await db.all<RepeatRow>(RESULTS.sliceRepeats);
    for (const row of repeated) this.repeats.push(row);
    return sumOf(repeated, ({ total }) => total);
  }

  private async sendFlows(
    slice: Slice,
    share: Share,
    hasRepeats: boolean,
    send: (order: AddingOrder) => void,
  ): Promise<void> {
    const { db } = this;
    const { onlyPlain } = this.flows;
    const numbered = this.numbered!;
    send({ pairs: numbered.pairs });
    if (!onlyPlain || share.of > 1 || hasRepeats || this.facts.hasTwins)
      return fetchAddends(db, slice, share, (fetched) => send({ fetched }));
    numbered.links ??= await readLinks(db);
    const callsOut = await readCallsOut(db, slice);
    send({ plain: { paths: onlyPlain.pathsOf(slice), hours: slice.hours, links: numbered.links }, callsOut });
  }
}

/** Most slices have no repeat, and this finds that out several times quicker than SQL does. */
async function areFewAndDistinct(db: Database, hashes: string, most: number): Promise<boolean> {
  const [{ total }] = (await db.all(`SELECT count(*) AS total FROM (${hashes})`)) as [{ total: number }];
  return total <= 2 * most && !hasEqualHashes((await readColumns(db, hashes, [BigInt64Array]))[0]);
}

/** Cuts the hours into spans of at most `limit` records, or of one hour. */
function slicesOf(hours: readonly HourRow[], limit: number): Slice[] {
  const slices: { fromHour: number; toHour: number; hours: number[]; records: number }[] = [];
  for (const { hour, records } of hours.filter((row) => row.records > 0)) {
    const last = slices.at(-1);
    if (last && last.records + records <= limit) {
      Object.assign(last, { toHour: hour + 1, records: last.records + records });
      last.hours.push(hour);
    } else slices.push({ fromHour: hour, toHour: hour + 1, hours: [hour], records });
  }
  return slices;
}
