import { formatCount } from "../../src/base/words";
import { CLI, type Timing, timeProcess } from "../harness";

/** Times the whole command, and fails unless it reads exactly `records`. */
export function timeSummarize(logs: string, out: string, records: number, flags: readonly string[] = []): Timing {
  const { stdout, ...timing } = timeProcess(process.execPath, [CLI, "summarize", logs, "--out", out, ...flags]);
  if (!stdout.includes(`Read ${formatCount(records)} records`))
    throw new Error(`Expected ${records} records:\n${stdout}`);
  return timing;
}
