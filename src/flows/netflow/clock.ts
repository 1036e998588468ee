import { NONE } from "../decoded/flow";
import type { TextPool } from "../decoded/pool";
import { EARLIEST_MS } from "../record";
import { SLOT } from "./elements";
import { UPTIME_WRAP_MS } from "./exporters";

const NTP_TO_UNIX_SECONDS = 2_208_988_800;

/** What a message says of the time. */
export interface Clock {
  exportMs: number;
  /** The exporter's uptime when it sent the message; IPFIX has none. */
  uptimeMs: number;
  /** From an IPFIX options record. */
  bootMs: number;
}

/** The time of an uptime reading. The signed 32-bit difference holds across the counter's wrap, every 49.7 days. */
export function timeOfUptime(uptimeMs: number, clock: Clock): number {
  return clock.exportMs - ((clock.uptimeMs - uptimeMs) | 0);
}

const CLOCK_NOT_SET = { skip: "incomplete", example: "a record from an exporter whose clock is not set" } as const;

/** A device that has never been told the time counts from 1970. Its records are sound, but of no use. */
export function labelOfTime(startMs: number, pool: TextPool): number {
  return startMs < EARLIEST_MS ? pool.label(CLOCK_NOT_SET) : NONE;
}

/** Start and end have neighbouring slots, so one of these added to a start's slot chooses between them. */
export const START = 0;
export const END = 1;

/** A flow's start or end in milliseconds, by the best element that its record has. */
export function flowTime(values: Float64Array, edge: typeof START | typeof END, clock: Clock): number {
  if (values[SLOT.startMs + edge]! > 0) return values[SLOT.startMs + edge]!;
  if (values[SLOT.startNtp + edge]! > 0) return timeOfNtp(values[SLOT.startNtp + edge]!);
  if (values[SLOT.startSeconds + edge]! > 0) return values[SLOT.startSeconds + edge]! * 1000;
  if (values[SLOT.startBeforeExport + edge] !== NONE)
    return clock.exportMs - values[SLOT.startBeforeExport + edge]! / 1000;
  if (values[SLOT.startUptime + edge]! > 0) return timeOfReading(values[SLOT.startUptime + edge]!, values, clock);
  if (values[SLOT.observedMs]! > 0) return values[SLOT.observedMs]!;
  if (values[SLOT.observedSeconds]! > 0) return values[SLOT.observedSeconds]! * 1000;
  return edge === START ? flowTime(values, END, clock) : clock.exportMs;
}

function timeOfNtp(value: number): number {
  const seconds = value / 2 ** 32 - NTP_TO_UNIX_SECONDS;
  // NTP's seconds start again at zero in 2036.
  return (seconds < 0 ? seconds + 2 ** 32 : seconds) * 1000;
}

function timeOfReading(uptimeMs: number, values: Float64Array, clock: Clock): number {
  if (clock.uptimeMs !== NONE) return timeOfUptime(uptimeMs, clock);
  const bootMs = values[SLOT.bootMs]! > 0 ? values[SLOT.bootMs]! : clock.bootMs;
  if (bootMs > 0) {
    const time = bootMs + uptimeMs;
    return time + Math.round((clock.exportMs - time) / UPTIME_WRAP_MS) * UPTIME_WRAP_MS;
  }
  // With no boot time, the flow is taken to have ended as it was exported.
  return (
    clock.exportMs - Math.max(0, (values[SLOT.endUptime]! - uptimeMs) | 0) * Number(values[SLOT.endUptime] !== NONE)
  );
}
