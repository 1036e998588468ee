import { join } from "node:path";
import { sumOf } from "../../base/collections";
import type { Database } from "../../base/database";
import { noProgress } from "../../base/progress";
import type { PlainRecords } from "../../flows/plain/records";
import type { Window } from "../schema";
import { writeParquet } from "../store/parquet";
import { Adders } from "./adding/adders";
import { type Links, numberPairs, type Pairs, readCallsOut, readLinks } from "./adding/links";
import { fetchAddends } from "./adding/select";
import { freshSteps, RESULTS } from "./definition";
import type { DraftPart, Job, Rolled } from "./engine";
import { createStored, runSteps } from "./local-tables";
import type { HourRow, RepeatRow } from "./results";

/** Of the database's memory. A slice cannot spill to disk, and two are added up beside the flows. */
const MEMORY_BYTES_PER_RECORD = 700;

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
): Promise<Pick<Rolled, "parts" | "repeats">> {
  const facts = await readFacts(db);
  const slices = slicesOf(hours, facts.limit);
  const total = sumOf(slices, ({ records }) => records);
  const task = (job.reading.progress ?? noProgress)("Summarizing", total, "records");
  const adders = new Adders(total);
  const parts: DraftPart[] = [];
  const repeats: RepeatRow[] = [];
  let done = 0;
  let names: { pairs: Pairs; links?: Links } | undefined;
  try {
    for (const [index, slice] of slices.entries()) {
      const { fromHour, toHour, records } = slice;
      await flows.narrow(slice);
      await createStored(db, "seen", job.seenFiles(slice));
      await runSteps(db, freshSteps(slice, facts.hasRunningTotals));
      const repeated = await db.all<RepeatRow>(RESULTS.sliceRepeats);
      for (const row of repeated) repeats.push(row);
      if (sumOf(repeated, ({ total }) => total) >= records) {
        done += records;
        task.update(done);
        continue;
      }
      const areLinksFew = facts.links <= facts.limit;
      if (!names || !areLinksFew) names = { pairs: await numberPairs(db, areLinksFew ? ALL_HOURS : slice) };
      const current = names;
      const shares = Math.ceil(records / facts.limit);
      const plain = shares === 1 && repeated.length === 0 && !facts.hasTwins ? flows.onlyPlain : undefined;
      const files = Array.from({ length: shares }, (_, share) => ({
        traffic: join(job.draft, `traffic-${index}-${share}`),
        records: join(job.draft, `records-${index}-${share}`),
        days: toHour - fromHour > 1 ? join(job.draft, `days-${index}-${share}`) : undefined,
      }));
      for (const [share, paths] of files.entries()) {
        await adders.start(
          async (addends) => {
            addends.reserve(Math.ceil(records / shares));
            if (!plain) {
              await fetchAddends(db, slice, { index: share, of: shares }, addends);
              return { paths, pairs: current.pairs };
            }
            current.links ??= await readLinks(db);
            const callsOut = await readCallsOut(db, slice);
            return {
              paths,
              pairs: current.pairs,
              plain: { paths: plain.pathsOf(slice), hours: slice.hours, links: current.links, callsOut },
            };
          },
          () => {
            done += records / shares;
            task.update(done);
          },
        );
      }
      parts.push({
        fromHour,
        toHour,
        traffic: files.map(({ traffic }) => traffic),
        records: files.map(({ records }) => records),
        days: files.flatMap(({ days }) => days ?? []),
        seen: [await writeParquet(db, RESULTS.sliceSeen, join(job.draft, `seen-${index}`))],
      });
    }
    await adders.finish();
  } finally {
    await adders.close();
  }
  task.finish();
  return { parts, repeats };
}

const ALL_HOURS = { fromHour: 0, toHour: 2 ** 30 };

async function readFacts(db: Database) {
  const [facts] = await db.all<{ limit: number; links: number; hasTwins: boolean; hasRunningTotals: boolean }>(`
    SELECT parse_formatted_bytes(current_setting('memory_limit')) / ${MEMORY_BYTES_PER_RECORD} AS limit,
      count(*) AS links, coalesce(bool_or(is_twin), false) AS hasTwins,
      EXISTS (FROM flows WHERE series IS NOT NULL) AS hasRunningTotals
    FROM links`);
  return facts!;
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
