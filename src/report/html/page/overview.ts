import { counted, formatShare } from "../../../base/words";
import { type Reason, reasonsOf } from "../../plan/findings";
import type { ReportData } from "../data";
import { badge, type Child, element, notice, withAttributes } from "./dom";
import type { Entry } from "./endpoint";
import { formatAddresses, formatMoment } from "./numbers";
import type { Column } from "./rows";
import { table } from "./table";

const nameOf = ({ endpoint }: Entry) => `${endpoint.target} ${endpoint.port}`;

const COLUMNS: readonly Column<Entry>[] = [
  {
    title: "Endpoint",
    kind: "text",
    value: nameOf,
    show: (entry) => withAttributes(element("a", nameOf(entry)), { href: `#${entry.anchor}` }),
  },
  { title: "Status", kind: "text", value: ({ status }) => status[1], show: ({ status }) => badge(...status) },
  {
    title: "IPv4 before",
    kind: "number",
    value: ({ totals }) => totals.before,
    show: ({ totals }) => formatAddresses(totals.before),
  },
  {
    title: "On the list",
    kind: "number",
    value: ({ totals }) => totals.after,
    show: ({ totals }) => formatAddresses(totals.after),
  },
  { title: "Ranges", kind: "number", value: ({ totals }) => totals.ranges },
  { title: "Callers blocked", kind: "number", value: ({ endpoint }) => endpoint.blocked.length },
  {
    title: "Traffic blocked",
    kind: "number",
    value: ({ totals }) => totals.blockedShare,
    show: ({ totals }) => formatShare(totals.blockedShare),
  },
];

function verdict({ findings, changed }: ReportData): string {
  if (findings.length > 0) return "The plan stops: nothing would be written or applied.";
  return changed ? "This plan changes the rules file." : "The rules file is up to date.";
}

function stopNotice({ places, message, override = "" }: Reason): HTMLElement {
  return notice("bad", `Stop: ${places}.`, `${message} ${override}`);
}

export function overview(data: ReportData, entries: readonly Entry[]): Child[] {
  const { from, to, days } = data.window;
  return [
    element(
      "header.masthead",
      element("h1", element("span.brand", "flowfence"), " report"),
      withAttributes(element("a", "The model"), { href: "#model" }),
      element(
        "p",
        `${counted(days, "day")} of traffic, ${formatMoment(from)} to ${formatMoment(to)}. All times are UTC.`,
      ),
    ),
    ...reasonsOf(data.findings).map(stopNotice),
    ...data.warnings.map((warning) => notice("caution", "Warning.", warning)),
    ...data.dropped.map(({ target, port, ranges }) =>
      notice("caution", `${target} ${port} leaves the rules file.`, `It is no longer configured: ${ranges.join(", ")}`),
    ),
    table(entries, COLUMNS, {
      title: counted(entries.length, "endpoint"),
      caption: verdict(data),
      essential: true,
    }),
  ];
}
