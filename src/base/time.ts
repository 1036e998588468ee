import { InputError, quote } from "./errors";

export const HOURS_PER_DAY = 24;
export const MILLISECONDS_PER_HOUR = 3_600_000;

const ISO_TIME =
  /^(\d{4}-\d{2}-\d{2})(?:[T ](\d{2})(?::(\d{2})(?::(\d{2}(?:\.\d+)?))?)?)? ?(Z|UTC|[+-]\d{2}:?\d{2})?$/i;

/** Milliseconds since the epoch, from an ISO date or time (UTC unless it says otherwise) or from epoch seconds. */
export function parseTime(text: string): number {
  const trimmed = text.trim();
  if (/^\d{9,10}$/.test(trimmed)) return Number(trimmed) * 1000;
  const [, date, hour = "00", minute = "00", second = "00", zone = "Z"] = ISO_TIME.exec(trimmed) ?? [];
  const time = Date.parse(`${date}T${hour}:${minute}:${second}${/^[+-]/.test(zone) ? zone : "Z"}`);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(time) || new Date(`${date}T00:00Z`).toISOString().slice(0, 10) !== date) {
    throw new InputError(`${quote(text)} is not a time. Write it as 2025-03-31 or 2025-03-31T14:00Z.`);
  }
  return time;
}

/** A span of hours to the nearest day, and at least one. */
export function wholeDays(hours: number): number {
  return Math.max(1, Math.round(hours / HOURS_PER_DAY));
}

/** An hour since the epoch as `2025-03-31T14:00Z`. */
export function formatHour(hour: number): string {
  return `${new Date(hour * MILLISECONDS_PER_HOUR).toISOString().slice(0, 16)}Z`;
}

/** A day since the epoch as `2025-03-31`. */
export function formatDay(day: number): string {
  return formatHour(day * HOURS_PER_DAY).slice(0, 10);
}

type Span = { readonly fromHour: number; readonly toHour: number };

export const overlap = (a: Span, b: Span): boolean => a.fromHour < b.toHour && b.fromHour < a.toHour;
