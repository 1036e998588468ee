import { times } from "./random";
import type { Span } from "./types";

export const HOUR = 3600;
export const DAY = 24 * HOUR;

/** Monday 3 March 2025. Fixed, so that a seed gives the same bytes whenever it is run. */
const FIRST_DAY = Date.UTC(2025, 2, 3) / 1000;

/** Seconds since the Unix epoch. */
export function startOfDay(day: number): number {
  return FIRST_DAY + day * DAY;
}

/** Such as 2025-03-03. */
export function dateOfDay(day: number): string {
  return new Date(startOfDay(day) * 1000).toISOString().slice(0, 10);
}

export function isWeekend(day: number): boolean {
  return day % 7 >= 5;
}

export function daysOf({ fromDay = 0, toDay = 14 }: Span): number[] {
  return times(toDay - fromDay, (index) => fromDay + index);
}
