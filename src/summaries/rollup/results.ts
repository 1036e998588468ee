import { MILLISECONDS_PER_HOUR } from "../../base/time";
import type { Skip } from "../../flows/record";
import { mergeReasons, type Reason, reasonOf, type TallyRow } from "../../flows/tally";
import type { Gap, Window } from "../schema";

/** The rows of `RESULTS`, and what an engine makes of them. */
export interface HourRow {
  readonly hour: number;
  readonly records: number;
}

export interface SkippedDataRow {
  readonly interface: string | null;
  readonly from_hour: number;
  readonly to_hour: number;
}

export interface OutcomeRow {
  readonly skip: Skip | null;
  readonly total: number;
  readonly example: string | null;
}

/** Other options could take these records, so their files may have to be read again. */
const LEFT_OUT: readonly (Skip | null)[] = ["outside-window", "stray-time", "foreign"];

export function hoursBetween(firstMs: number, lastMs: number): Window {
  return {
    fromHour: Math.floor(firstMs / MILLISECONDS_PER_HOUR),
    toHour: Math.floor(lastMs / MILLISECONDS_PER_HOUR) + 1,
  };
}

export function leftOutHours(tally: readonly TallyRow[]): Map<number, Window> {
  const spans = new Map<number, Window>();
  for (const { file, first_ms, last_ms } of tally.filter(({ skip }) => LEFT_OUT.includes(skip))) {
    const span = hoursBetween(first_ms!, last_ms!);
    const { fromHour, toHour } = spans.get(file) ?? span;
    spans.set(file, { fromHour: Math.min(fromHour, span.fromHour), toHour: Math.max(toHour, span.toHour) });
  }
  return spans;
}

export function skippedDataGaps(rows: readonly SkippedDataRow[]): Gap[] {
  return rows.map((row) => ({
    kind: "skipped-data",
    fromHour: row.from_hour,
    toHour: row.to_hour,
    ...(row.interface !== null && { interface: row.interface }),
  }));
}

export function outcomeOf(rows: readonly OutcomeRow[]): { summarized: number; reasons: Reason[] } {
  return {
    summarized: rows.reduce((sum, { skip, total }) => sum + (skip === null ? total : 0), 0),
    reasons: mergeReasons(
      rows.flatMap(({ skip, total, example }) => (skip && total > 0 ? [reasonOf(skip, total, "", example ?? "")] : [])),
    ),
  };
}

/** Cuts the hours into spans of at most `limit` records, or of one hour. */
export function slicesOf(hours: readonly HourRow[], limit: number): (Window & { records: number })[] {
  const slices: { fromHour: number; toHour: number; records: number }[] = [];
  for (const { hour, records } of hours.filter((row) => row.records > 0)) {
    const last = slices.at(-1);
    if (last && last.records + records <= limit)
      Object.assign(last, { toHour: hour + 1, records: last.records + records });
    else slices.push({ fromHour: hour, toHour: hour + 1, records });
  }
  return slices;
}
