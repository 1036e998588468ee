import { InputError } from "../../base/errors";

/** Minimise ½‖w‖² + Σ costs[i] · hinge(labels[i] · (w·φ(row i) + bias)), with the bias free, as LIBSVM does. */
export interface Problem {
  /** `labels.length` rows of `dimensions` values. */
  readonly rows: Float32Array;
  readonly dimensions: number;
  /** 1 or -1. */
  readonly labels: Int8Array;
  /** C times the sample's weight. */
  readonly costs: Float64Array;
}

export function checkProblem({ rows, dimensions, labels, costs }: Problem): void {
  if (rows.length !== labels.length * dimensions || costs.length !== labels.length) {
    throw new InputError(`${labels.length} labels need as many weights, and as many rows of ${dimensions} features.`);
  }
  for (let at = 0; at < rows.length; at++) {
    if (Number.isFinite(rows[at])) continue;
    const place = `Sample ${Math.floor(at / dimensions) + 1}, feature ${(at % dimensions) + 1}`;
    throw new InputError(`${place} is ${rows[at]}. Features must be finite numbers.`);
  }
  const bad = costs.findIndex((cost) => !Number.isFinite(cost) || cost < 0);
  if (bad >= 0)
    throw new InputError(`Sample ${bad + 1} weighs ${costs[bad]}. Weights must be finite and not negative.`);
  for (const label of [1, -1]) {
    if (labels.some((value, sample) => value === label && costs[sample]! > 0)) continue;
    throw new InputError(
      `No sample with any weight is labelled ${label > 0 ? "allow" : "deny"}. Both classes are needed.`,
    );
  }
}
