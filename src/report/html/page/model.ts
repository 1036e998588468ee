import { sumOf } from "../../../base/collections";
import { counted, formatCount, formatShare } from "../../../base/words";
import type { Evaluation, Training } from "../../../model/types";
import type { ReportData } from "../data";
import { type Child, element, notice, tile, withAttributes } from "./dom";
import { importanceFigure, rocFigure, separationFigure } from "./model-charts";

const KINDS = ["open", "firewalled"] as const;

function describe({ labels, c, keep, kept }: Training): string {
  const [allow, deny] = (["allow", "deny"] as const).map((side) => formatCount(sumOf(labels, (row) => row[side])));
  return (
    `A weighted quadratic SVM (C = ${c}) from ${allow} allow and ${deny} deny labels. ` +
    `Its threshold was to keep ${formatShare(keep, 2)} of legitimate packets, and it keeps ${formatShare(kept, 2)} of those labelled allow.`
  );
}

function evaluationParts(evaluation: Evaluation): Child[] {
  const results = KINDS.flatMap((kind) => (evaluation[kind] ? [[`${kind} endpoints`, evaluation[kind]] as const] : []));
  const [where, headline] = results[0] ?? [];
  return [
    headline &&
      element(
        "dl.tiles",
        tile("Area under the ROC curve", headline.curves.quadratic.auc.toFixed(3), `on ${where}`),
        tile(
          "Hostile pairs blocked",
          formatShare(headline.denyPairsBlocked),
          `of ${formatCount(headline.denyPairs)} labelled deny`,
        ),
        tile(
          "Legitimate pairs kept",
          formatShare(headline.allowPairsKept),
          `of ${formatCount(headline.allowPairs)} labelled allow`,
        ),
        tile("Legitimate packets kept", formatShare(headline.allowPacketsKept, 2), "at the model's threshold"),
      ),
    element(
      "p.aside",
      `Measured on ${counted(evaluation.remotes.holdout, "address")} held out of training, against their labels. A pair is one address at one endpoint. ` +
        "An attacker whom no label marks is not counted here. Open endpoints are the harder test, since attackers get replies there.",
    ),
    ...KINDS.map(
      (kind) =>
        !evaluation[kind] &&
        notice("plain", `No figures for ${kind} endpoints.`, "The holdout lacks one of the two classes there."),
    ),
    element(
      "div.pair",
      ...results.map((result) => rocFigure(...result)),
      ...results.map((result) => separationFigure(...result)),
    ),
    element("div.pair", importanceFigure("allow", evaluation), importanceFigure("deny", evaluation)),
  ];
}

export function modelSection({ training, evaluation }: ReportData): HTMLElement {
  const unevaluated = "It was imported, or trained on too few addresses to hold any out.";
  const section = element(
    "section",
    element("header", element("h2", "The model"), training && element("p", describe(training))),
    ...(evaluation ? evaluationParts(evaluation) : [notice("plain", "This model carries no evaluation.", unevaluated)]),
  );
  return withAttributes(section, { id: "model" });
}
