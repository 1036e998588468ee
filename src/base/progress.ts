import { formatCount } from "./words";

/** One piece of long work. */
export interface Task {
  /** Says how many units are done in all. */
  update(done: number): void;
  finish(): void;
}

/** Starts a task of `total` units. Library functions take one of these, and default to `noProgress`. */
export type Progress = (label: string, total: number, unit: string) => Task;

export const noProgress: Progress = () => ({ update() {}, finish() {} });

interface Output {
  readonly isTTY?: boolean;
  write(text: string): unknown;
}

const TERMINAL_INTERVAL_MS = 250;
const LOG_INTERVAL_MS = 5000;
const CLEAR_LINE = "\r\u001B[K";

/** One redrawn line on a terminal, a plain line now and then in a log, and nothing for quick work. */
export function showProgress(output: Output = process.stderr, now: () => number = Date.now): Progress {
  const interval = output.isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS;
  return (label, total, unit) => {
    const started = now();
    let shown = started;
    return {
      update(done) {
        if (now() - shown < interval || done <= 0) return;
        shown = now();
        const rate = (done * 1000) / (shown - started);
        const left = formatSeconds(Math.max(0, total - done) / rate);
        const speed = rate < 10 ? rate.toFixed(1) : formatCount(rate);
        const line = `${label}: ${formatCount(done)} of ${formatCount(total)} ${unit}, ${speed} a second, ${left} left`;
        output.write(output.isTTY ? `${CLEAR_LINE}${line}` : `${line}\n`);
      },
      finish() {
        if (output.isTTY && shown > started) output.write(CLEAR_LINE);
      },
    };
  };
}

function formatSeconds(seconds: number): string {
  return seconds < 120 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}
