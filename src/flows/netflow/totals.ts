import { type Flow, NONE } from "../decoded/flow";
import type { TextPool } from "../decoded/pool";

const COUNTS = ["packets", "replyPackets", "bytes", "replyBytes"] as const;
const GENERATION_FLOWS = 100_000;

type Totals = Pick<Flow, "endMs" | (typeof COUNTS)[number]>;

/** Remembers the latest flows of exporters that send running totals, so that a later report adds only what is new. */
export class RunningTotals {
  private recent = new Map<string, Totals>();
  private older = new Map<string, Totals>();

  toIncrease(flow: Flow, { addresses }: TextPool): void {
    const key = `${addresses[flow.src]} ${addresses[flow.dst]} ${flow.srcPort} ${flow.dstPort} ${flow.protocol} ${flow.startMs}`;
    const before = this.recent.get(key) ?? this.older.get(key);
    const { endMs, packets, replyPackets, bytes, replyBytes } = flow;
    if (this.recent.size === GENERATION_FLOWS) [this.older, this.recent] = [this.recent, new Map()];
    this.recent.set(key, { endMs, packets, replyPackets, bytes, replyBytes });
    if (!before || endMs <= before.endMs || COUNTS.some((count) => flow[count] < before[count])) return;
    for (const count of COUNTS) if (before[count] !== NONE) flow[count] -= before[count];
    flow.startMs = before.endMs;
  }
}
