import type { Progress } from "../../base/progress";
import { rocCurve } from "../evaluation/roc";
import { type Fit, fitSvm } from "../solver/fit";
import type { Problem } from "../solver/problem";
import { classWeights, type Parts, type Sample } from "./samples";

export const DEFAULT_C = 1;
const C_GRID = [0.1, 1, 10];

/** Scaled features, and how samples are weighted. */
export interface Setting {
  readonly scaled: Float32Array;
  readonly dimensions: number;
  readonly weightPower: number;
}

export function toProblem(
  { scaled, dimensions, weightPower }: Setting,
  samples: readonly Sample[],
  c: number,
): Problem {
  const rows = new Float32Array(samples.length * dimensions);
  for (const [k, { row }] of samples.entries())
    rows.set(scaled.subarray(row * dimensions, (row + 1) * dimensions), k * dimensions);
  return {
    rows,
    dimensions,
    labels: Int8Array.from(samples, ({ allow }) => (allow ? 1 : -1)),
    costs: classWeights(samples, weightPower).map((weight) => weight * c),
  };
}

export function marginsOf({ weights, bias }: Fit, { scaled }: Setting, samples: readonly Sample[]): number[] {
  return samples.map(({ row }) => weights.margin(scaled, row) + bias);
}

export function tune(
  setting: Setting,
  { training, validation }: Parts,
  degree: 1 | 2,
  progress: Progress,
): { c: number; fit: Fit } {
  const problem = toProblem(setting, training, 1);
  const weights = classWeights(validation, setting.weightPower);
  const labels = validation.map((sample) => sample.allow);
  const task = progress(`Choosing C for the ${degree === 1 ? "linear" : "quadratic"} SVM`, C_GRID.length, "fits");
  const trials: { c: number; fit: Fit; auc: number }[] = [];
  for (const c of C_GRID) {
    const fit = fitSvm(
      { ...problem, costs: problem.costs.map((cost) => cost * c) },
      { degree, tolerance: 0.01, start: trials.at(-1)?.fit.alphas },
    );
    trials.push({ c, fit, auc: rocCurve(marginsOf(fit, setting, validation), labels, weights).auc });
    task.update(trials.length);
  }
  task.finish();
  return trials.reduce((best, trial) => (trial.auc > best.auc ? trial : best));
}
