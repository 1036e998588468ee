import * as Plot from "@observablehq/plot";
import { sumOf } from "../../../base/collections";
import { formatDay, HOURS_PER_DAY, MILLISECONDS_PER_HOUR } from "../../../base/time";
import { counted } from "../../../base/words";
import type { TradePoint } from "../../../plan/types";
import type { EndpointReport, ExposureStep, Timeline } from "../data";
import { chart, color } from "./chart";
import { element, figure, withAttributes } from "./dom";
import { formatAddresses, formatTick } from "./numbers";

const BASES: Readonly<Record<ExposureStep["basis"], string>> = {
  "assumed-open": "Open to the world",
  firewall: "In the firewall exports",
  rules: "In the rules file",
  plan: "With this list",
};

/** About `count` ticks, none of them between whole numbers. */
function wholeTicks(spread: number, count: number): { ticks: number } {
  return { ticks: Math.max(1, Math.min(count, spread)) };
}

/** Bars of the number of address bits, since a port goes from billions of addresses to dozens. */
export function exposureFigure({ exposure, defeated }: EndpointReport): HTMLElement {
  const rows = exposure.flatMap(({ basis, ipv4, ipv6 }) => {
    const bar = element(`i.${basis}`);
    const ipv6Count = ipv6 >= 2 ** 127 ? "all" : formatAddresses(ipv6);
    return [
      element("span", BASES[basis], basis === "plan" && defeated && ", once the open rule is removed"),
      element("span.bar", withAttributes(bar, { style: `width: ${(100 * Math.log2(ipv4 + 1)) / 32}%` })),
      element("span.count", `${formatAddresses(ipv4)} IPv4`, ipv6 > 0 && element("small", ` + ${ipv6Count} IPv6`)),
    ];
  });
  const caption = "Addresses that may connect. The bars are IPv4, on a logarithmic scale.";
  return element(
    "figure",
    element("figcaption", element("h3", "Exposure before and after"), element("p", caption)),
    element("div.exposure", ...rows),
  );
}

export function timelineFigure({ firstDay, admitted, blocked }: Timeline): HTMLElement {
  const timeAt = (step: number) => new Date((firstDay + step) * HOURS_PER_DAY * MILLISECONDS_PER_HOUR);
  const bars = admitted.flatMap((count, step) => {
    const when = formatDay(firstDay + step);
    const span = {
      from: timeAt(step),
      to: timeAt(step + 1),
      tip: `${when}\n${count} admitted, ${blocked[step]} blocked`,
    };
    return [
      { ...span, callers: count, fill: color("allow") },
      { ...span, callers: blocked[step], fill: color("deny") },
    ];
  });
  const busiest = Math.max(1, ...admitted.map((count, step) => count + blocked[step]!));
  const inset = admitted.length > 60 ? 0 : 1.5;
  const drawn = chart({
    x: { type: "utc", label: null, ticks: `${Math.ceil(admitted.length / 7)} days`, tickFormat: "%b %-d" },
    y: {
      label: "Callers",
      grid: true,
      nice: true,
      domain: [0, busiest],
      ...wholeTicks(busiest, 5),
      tickFormat: formatTick,
    },
    color: { type: "identity" },
    marks: [
      Plot.rectY(bars, {
        x1: "from",
        x2: "to",
        y: "callers",
        fill: "fill",
        title: "tip",
        insetLeft: inset,
        insetRight: inset,
      }),
      Plot.ruleY([0]),
    ],
  });
  const caption = "Distinct addresses each day, by what this list would do with them.";
  return figure("Callers over time", caption, drawn, [
    ["allow", "admitted"],
    ["deny", "blocked"],
  ]);
}

export function tradeFigure({ trade, ranges }: EndpointReport): HTMLElement {
  const title = "Ranges against addresses opened";
  const listed = ranges.filter((range) => range.change !== "removed");
  if (trade.length === 0 || listed.length === 0) return figure(title, "There is no list to trade.", element("div"));

  const planned = { ranges: listed.length, addresses: sumOf(listed, (range) => range.addresses) };
  const extent = (key: "ranges" | "addresses") => {
    const values = [...trade, planned].map((point) => point[key]);
    return [Math.min(...values), Math.max(...values)] as const;
  };
  const [[fewest, most], [narrowest, widest]] = [extent("ranges"), extent("addresses")];
  const place = { x: "ranges", y: "addresses" };
  const describe = (point: TradePoint) =>
    `${counted(point.ranges, "range")} open ${counted(point.addresses, "address")}\n${point.rejected} of them rejected`;
  const drawn = chart({
    marginLeft: 56,
    marginRight: 30,
    x: {
      label: "Ranges",
      labelAnchor: "center",
      labelArrow: "none",
      ...wholeTicks(most - fewest, 8),
      tickFormat: "d",
      inset: 16,
    },
    y: {
      label: "Addresses",
      grid: true,
      inset: 16,
      ...wholeTicks(widest - narrowest, 5),
      ...(widest > 100 * narrowest ? { type: "log", tickFormat: "~s" } : { tickFormat: formatTick }),
    },
    marks: [
      Plot.line(trade, { ...place, stroke: color("muted"), strokeWidth: 1.5 }),
      Plot.dot(trade, { ...place, r: 3, fill: (point: TradePoint) => color(point.rejected > 0 ? "deny" : "muted") }),
      Plot.dot([planned], { ...place, r: 6, fill: color("allow"), stroke: color("card"), strokeWidth: 2 }),
      Plot.text([planned], {
        ...place,
        text: () => "this list",
        dy: -15,
        fill: color("allow"),
        stroke: color("card"),
        fontWeight: 600,
      }),
      Plot.tip(trade, Plot.pointerX({ ...place, title: describe, fill: color("card") })),
    ],
  });
  return figure(title, "What each limit on the number of ranges (maxRanges) would open.", drawn, [
    ["muted", "avoids every rejected address"],
    ...(trade.some((point) => point.rejected > 0) ? [["deny", "takes in a rejected address"] as const] : []),
  ]);
}
