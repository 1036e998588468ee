import { formatHour } from "../../../base/time";
import type { CallerEvidence, Change, Newcomer, RangePlan } from "../../../plan/types";
import { REASONS } from "../../plan/words";
import type { CallerRow, EndpointReport } from "../data";
import { badge, type Child, element, type Tone } from "./dom";
import { formatAddresses, formatMoment, formatScore } from "./numbers";
import type { Column } from "./rows";
import { table } from "./table";

const CHANGE_TONES: Readonly<Record<Change, Tone>> = { added: "good", kept: "plain", removed: "bad" };

function count<Row>(title: string, value: (row: Row) => number): Column<Row> {
  return { title, kind: "number", value, show: (row) => formatAddresses(value(row)) };
}

/** Text that may wrap. */
function prose<Row>(title: string, value: (row: Row) => string): Column<Row> {
  return { title, kind: "text", value, show: (row) => element("span.prose", value(row)) };
}

function moment<Row>(title: string, time: (row: Row) => string | undefined): Column<Row> {
  return { title, kind: "text", value: (row) => time(row) && formatMoment(time(row)!) };
}

function score<Row>(title: string, value: (row: Row) => number | undefined): Column<Row> {
  const show = (row: Row) => element(value(row)! > 0 ? "span.allowed" : "span.rejected", formatScore(value(row)!));
  return { title, kind: "number", value, show };
}

const RANGE_COLUMNS: readonly Column<RangePlan>[] = [
  { title: "Range", kind: "address", value: (row) => row.range },
  {
    title: "Change",
    kind: "text",
    value: (row) => row.change,
    show: (row) => badge(CHANGE_TONES[row.change], row.change),
  },
  prose("Why", (row) => REASONS[row.reason]),
  count("Callers", (row) => row.callers),
  count("Unused", (row) => row.unused),
  count("Packets", (row) => row.packets),
  moment("First seen", (row) => row.firstSeen),
  moment("Last seen", (row) => row.lastSeen),
  score("Score", (row) => row.score),
];

/** Formatting a hundred thousand times is slow, and there are few distinct hours. */
const hourTexts = new Map<number, string>();

function hourText(hour: number): string {
  const text = hourTexts.get(hour) ?? formatHour(hour);
  hourTexts.set(hour, text);
  return text;
}

type Shown = Omit<CallerEvidence, "allowed" | "turnedAway" | "admitted">;

function unpack([address, packets, connections, activeDays, firstHour, lastHour, score]: CallerRow): Shown {
  return {
    address,
    packets,
    connections,
    activeDays,
    firstSeen: hourText(firstHour),
    lastSeen: hourText(lastHour),
    score,
  };
}

const CALLER_COLUMNS: readonly Column<Shown>[] = [
  { title: "Address", kind: "address", value: (row) => row.address },
  count("Packets", (row) => row.packets),
  count("Connections", (row) => row.connections),
  count("Days", (row) => row.activeDays),
  moment("First seen", (row) => row.firstSeen),
  moment("Last seen", (row) => row.lastSeen),
  score("Score", (row) => row.score),
];

const NEWCOMER_COLUMNS: readonly Column<Newcomer>[] = [
  ...CALLER_COLUMNS,
  prose("What speaks for it", (row) => row.why),
];

/** The short lists that need a person's decision. */
export function attentionTables({ review, exposed, newcomers }: EndpointReport): Child[] {
  return [
    review.length > 0 &&
      table(review, CALLER_COLUMNS, {
        title: "To review before applying",
        caption: "Heavy, long-standing callers that the model rejects. Put any that belong under always.",
        essential: true,
      }),
    exposed.length > 0 &&
      table(exposed, CALLER_COLUMNS, {
        title: "Rejected, but inside a range",
        caption: "The list still admits these. Put them under never, or allow more ranges.",
      }),
    newcomers.length > 0 &&
      table(newcomers, NEWCOMER_COLUMNS, {
        title: "Turned away, but look legitimate",
        caption: "The firewall rejects these today. They are never added unasked: put any that belong under always.",
      }),
  ];
}

export function evidenceTables({ ranges, blocked, admitted }: EndpointReport): Child[] {
  return [
    table(ranges, RANGE_COLUMNS, {
      title: "Ranges and their evidence",
      caption: "Unused addresses are opened although nothing came from them. The score is the lowest caller's.",
      empty: "The list is empty.",
      essential: true,
    }),
    table(blocked.map(unpack), CALLER_COLUMNS, {
      title: "Who would be blocked",
      caption: "Callers that got through and would not under this list, heaviest first. A score above 0 allows.",
      empty: "Nobody who got through in this window.",
    }),
    table(admitted.map(unpack), CALLER_COLUMNS, {
      title: "Who stays admitted",
      caption: "Callers inside the list's ranges or let in by another rule, heaviest first.",
      empty: "Nobody on the list called in this window.",
    }),
  ];
}

/** For an endpoint with no list. */
export function callersTable({ blocked, admitted }: EndpointReport): HTMLElement {
  const callers = [...admitted, ...blocked].map(unpack).sort((a, b) => b.packets - a.packets);
  return table(callers, CALLER_COLUMNS, {
    title: "Who called",
    caption: "No list could be made. Callers that got through, heaviest first. A score above 0 allows.",
    empty: "Nobody got through in this window.",
  });
}
