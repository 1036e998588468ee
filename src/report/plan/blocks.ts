import { counted, formatCount } from "../../base/words";
import type { CallerEvidence, DroppedList, Plan, PortPlan, RangePlan, TradePoint } from "../../plan/types";
import type { Block, Table } from "./document";
import { cutOf, exposureOf } from "./headline";
import { countChanges, formatSize, REASONS, SIGNS } from "./words";

const MOST_BLOCKED_ROWS = 5;
const MOST_CALLER_ROWS = 50;
const MOST_TRADE_POINTS = 6;

/** The part of a plan that the text and Markdown views share: every port, and the lists that go. */
export function portBlocks(plan: Plan): Block[] {
  return [
    ...plan.targets.flatMap(({ name, ports }) => ports.flatMap((port) => blocksOf(`${name} ${port.port}`, port))),
    ...plan.dropped.flatMap(droppedBlocks),
    { kind: "heading", text: "Evidence" },
    {
      kind: "paragraph",
      text: `${counted(plan.window.days, "day")} of logs, ${plan.window.from} to ${plan.window.to}.`,
    },
  ];
}

function blocksOf(place: string, port: PortPlan): Block[] {
  const changed = port.ranges.filter(({ change }) => change !== "kept");
  const isSteady = changed.length === 0 && port.inForce;
  const state = isSteady ? `no changes; ${counted(port.ranges.length, "range")} kept` : countChanges(port.ranges);
  const reviewed = new Set(port.review.map(({ address }) => address));
  const blocked = port.blocked.filter(({ address }) => !reviewed.has(address));
  const ranges: Table = { kind: "table", header: RANGE_HEADER, rows: changed.map(rangeRow) };
  if (!port.recommended) {
    const title = "With the override, the list would change like this:";
    const draft = changed.length > 0 ? [{ ...ranges, title, mostRows: MOST_CALLER_ROWS }] : [];
    return [{ kind: "heading", text: `${place}: no recommendation` }, ...draft, ...notesBlock(tradeLine(port.trade))];
  }
  const tables: Table[] = [
    ranges,
    {
      ...callerTable(
        "Review: heavy and long-standing, but rejected by the model and left out. Put each under `always` or `never`.",
        port.review,
      ),
      mostRows: undefined,
    },
    {
      ...callerTable("Turned away, but they look legitimate. To let one in, put it under `always`.", port.newcomers),
      header: [...CALLER_HEADER, "why"],
      rows: port.newcomers.map((caller) => [...callerRow(caller), caller.why]),
    },
    callerTable(
      "Rejected by the model, but admitted: under `always`, in grace, or for want of ranges. To shut one out, put it under `never`.",
      port.exposed,
    ),
    {
      ...callerTable(`${reviewed.size > 0 ? "Also blocked" : "Blocked"}, heaviest first:`, blocked),
      mostRows: MOST_BLOCKED_ROWS,
      folded: !port.inForce,
    },
  ];
  return [
    { kind: "heading", text: `${place}: ${state}` },
    ...(isSteady ? [] : [{ kind: "paragraph", text: `${exposureOf([port])} ${cutOf([port])}` } as const]),
    ...tables.filter(({ rows }) => rows.length > 0),
    ...notesBlock([...port.notes, ...(isSteady ? [] : tradeLine(port.trade))]),
  ];
}

function notesBlock(items: readonly string[]): Block[] {
  return items.length > 0 ? [{ kind: "list", title: "Notes:", items }] : [];
}

function droppedBlocks({ target, port, ranges }: DroppedList): Block[] {
  const rows = ranges.map((range) => [`${SIGNS.removed} ${range}`]);
  return [
    { kind: "heading", text: `${target} ${port}: no longer in the configuration; its list is removed` },
    ...(rows.length > 0 ? [{ kind: "table", header: ["range"], rows } as const] : []),
  ];
}

const RANGE_HEADER = ["range", "callers", "packets", "first seen", "last seen", "score", "unused", "why"];

function rangeRow(range: RangePlan): string[] {
  return [
    `${SIGNS[range.change]} ${range.range}`,
    formatCount(range.callers),
    formatCount(range.packets),
    dayOf(range.firstSeen),
    dayOf(range.lastSeen),
    range.score?.toFixed(2) ?? "-",
    formatSize(range.unused),
    REASONS[range.reason],
  ];
}

const CALLER_HEADER = ["caller", "packets", "days", "first seen", "last seen", "score"];

function callerRow({ address, packets, activeDays, firstSeen, lastSeen, score }: CallerEvidence): string[] {
  return [address, formatCount(packets), formatCount(activeDays), dayOf(firstSeen), dayOf(lastSeen), score.toFixed(2)];
}

function callerTable(title: string, callers: readonly CallerEvidence[]): Table {
  return { kind: "table", title, header: CALLER_HEADER, rows: callers.map(callerRow), mostRows: MOST_CALLER_ROWS };
}

function dayOf(time: string | undefined): string {
  return time?.slice(0, 10) ?? "-";
}

function tradeLine(trade: readonly TradePoint[]): string[] {
  if (trade.length < 2) return [];
  const count = Math.min(trade.length, MOST_TRADE_POINTS);
  const points = Array.from({ length: count }, (_, i) => trade[Math.round((i * (trade.length - 1)) / (count - 1))]!);
  const describe = ({ ranges, addresses, rejected }: TradePoint) =>
    `${formatCount(ranges)} → ${formatSize(addresses)}${rejected > 0 ? ` (${formatCount(rejected)} rejected)` : ""}`;
  return [`Ranges (\`maxRanges\`) against addresses opened: ${points.map(describe).join("; ")}.`];
}
