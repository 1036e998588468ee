import * as Plot from "@observablehq/plot";
import { formatShare } from "../../../base/words";
import { type Evaluation, type HoldoutResult, METHODS, type Method } from "../../../model/types";
import { LEVELS } from "../../../summaries/feature-names";
import { chart, color } from "./chart";
import { figure } from "./dom";

/** The linear curve is the widest, so that it shows where the quadratic one lies on top of it. */
const METHOD_STYLES: Readonly<Record<Method, { name: string; color: string; width: number }>> = {
  baseline: { name: "allow whoever was seen", color: "muted", width: 1.5 },
  linear: { name: "linear SVM", color: "third", width: 6 },
  quadratic: { name: "quadratic SVM", color: "allow", width: 2 },
};

const PERCENT = { grid: true, ticks: 5, tickFormat: ".0%", nice: true } as const;
const CENTERED = { labelAnchor: "center", labelArrow: "none" } as const;

export function rocFigure(where: string, { curves }: HoldoutResult): HTMLElement {
  const drawn = chart({
    height: 270,
    x: { ...PERCENT, ...CENTERED, domain: [0, 1], label: "Should be denied, but let in" },
    y: { ...PERCENT, domain: [0, 1], label: "Should be allowed, and let in" },
    marks: METHODS.map((method) => {
      const style = METHOD_STYLES[method];
      return Plot.line(curves[method].points, {
        stroke: color(style.color),
        strokeWidth: style.width,
      });
    }),
  });
  const legend = METHODS.toReversed().map((method) => {
    const style = METHOD_STYLES[method];
    return [style.color, `${style.name}: ${curves[method].auc.toFixed(3)}`] as const;
  });
  return figure(
    `ROC curves, ${where}`,
    "Weighted by traffic. The figures are the areas under the curves.",
    drawn,
    legend,
  );
}

export function separationFigure(where: string, { separation }: HoldoutResult): HTMLElement {
  // Each class takes half of a bin, so that neither hides the other.
  const bins = separation.map((bin) => ({ ...bin, middle: (bin.from + bin.to) / 2 }));
  const bars = (side: "allow" | "deny") =>
    Plot.rectY(bins, { x1: side === "deny" ? "from" : "to", x2: "middle", y1: 0, y2: side, fill: color(side) });
  const drawn = chart({
    x: { ...CENTERED, label: "Score", ticks: 8 },
    y: { ...PERCENT, label: "Share of the class" },
    marks: [
      bars("deny"),
      bars("allow"),
      Plot.ruleY([0]),
      Plot.ruleX([0], { strokeDasharray: "4 3" }),
      Plot.text(["threshold"], { x: 0, frameAnchor: "top", dy: -14 }),
    ],
  });
  return figure(
    `Class separation, ${where}`,
    "Scores right of the threshold allow. The end bins hold all beyond them.",
    drawn,
    [
      ["allow", "labelled allow"],
      ["deny", "labelled deny"],
    ],
  );
}

export function importanceFigure(side: "allow" | "deny", { importance }: Evaluation): HTMLElement {
  const shares = LEVELS.map((level) => ({ level: level === "vm" ? "VM" : level, share: importance[side][level] }));
  const largest = Math.max(...Object.values(importance).flatMap(Object.values));
  const place = { x: "share", y: "level" };
  const drawn = chart({
    height: 130,
    marginTop: 6,
    marginBottom: 6,
    marginLeft: 90,
    marginRight: 50,
    x: { axis: null, domain: [0, largest] },
    y: { label: null, tickSize: 0, padding: 0.3, domain: shares.map(({ level }) => level) },
    marks: [
      Plot.barX(shares, { ...place, fill: color(side), rx: 2 }),
      Plot.text(shares, { ...place, text: ({ share }) => formatShare(share, 0), textAnchor: "start", dx: 6 }),
    ],
  });
  return figure(`Importance by level, toward ${side}`, "Each level's share of the model's weight.", drawn);
}
