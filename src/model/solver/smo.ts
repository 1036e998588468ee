import type { Dual } from "./dual";
import { StripMatrix } from "./simd";

/** Stands in for the curvature between two equal rows. */
const FLAT = 1e-12;

/**
 * Sequential minimal optimisation with second-order pair selection (Fan, Chen and Lin, 2005) over `rows`, the other
 * multipliers held still. Moving pairs copes with near-equal rows of opposite labels, where single steps crawl.
 * Needs fresh margins for `rows`; stops when no pair violates optimality by more than `precision`.
 */
export function optimisePairs(dual: Dual, rows: Int32Array, precision: number, maxSteps: number): void {
  const { labels, costs } = dual.problem;
  const size = rows.length;
  // In terms of label · alpha, both classes follow the same rules.
  const signed = Float64Array.from(rows, (row) => labels[row]! * dual.alphas[row]!);
  const upper = Float64Array.from(rows, (row) => Math.max(0, labels[row]! * costs[row]!));
  const lower = Float64Array.from(rows, (row) => Math.min(0, labels[row]! * costs[row]!));
  const residuals = Float64Array.from(rows, (row) => labels[row]! - dual.margins[row]!);
  const diagonal = Float64Array.from(rows, (row) => dual.diagonal[row]!);
  const kernelRow = kernelRows(dual, rows);

  let up = -1;
  for (let k = 0; k < size; k++) if (signed[k]! < upper[k]! && (up < 0 || residuals[k]! > residuals[up]!)) up = k;

  for (let steps = 0; up >= 0; steps++) {
    const upRow = kernelRow(up);
    const highest = residuals[up]!;
    const upDiagonal = diagonal[up]!;
    let [down, bestGain, lowest] = [-1, 0, highest];
    for (let k = 0; k < size; k++) {
      const difference = highest - residuals[k]!;
      if (difference <= 0 || signed[k]! <= lower[k]!) continue;
      if (residuals[k]! < lowest) lowest = residuals[k]!;
      const curvature = Math.max(FLAT, upDiagonal + diagonal[k]! - 2 * upRow[k]!);
      if (difference * difference <= bestGain * curvature) continue;
      bestGain = (difference * difference) / curvature;
      down = k;
    }
    dual.bias = (highest + lowest) / 2;
    if (highest - lowest <= precision || steps >= maxSteps) break;

    const downRow = kernelRow(down);
    const [roomUp, roomDown] = [upper[up]! - signed[up]!, signed[down]! - lower[down]!];
    const curvature = Math.max(FLAT, upDiagonal + diagonal[down]! - 2 * upRow[down]!);
    const step = Math.min((highest - residuals[down]!) / curvature, roomUp, roomDown);
    signed[up] = step === roomUp ? upper[up]! : signed[up]! + step;
    signed[down] = step === roomDown ? lower[down]! : signed[down]! - step;

    up = -1;
    for (let k = 0, best = Number.NEGATIVE_INFINITY; k < size; k++) {
      const residual = residuals[k]! - step * (upRow[k]! - downRow[k]!);
      residuals[k] = residual;
      if (residual <= best || signed[k]! >= upper[k]!) continue;
      best = residual;
      up = k;
    }
  }
  for (let k = 0; k < size; k++) dual.set(rows[k]!, Math.abs(signed[k]!));
}

/** The kernel matrix of `rows`, each row computed when first asked for. */
function kernelRows({ problem, weights }: Dual, rows: Int32Array): (k: number) => Float64Array {
  const { rows: values, dimensions } = problem;
  const matrix = new StripMatrix(rows.length, dimensions);
  for (const [k, row] of rows.entries()) matrix.setRow(k, values, row * dimensions);
  const known = new Array<Float64Array | undefined>(rows.length).fill(undefined);
  const compute = (k: number) => {
    matrix.vector.set(values.subarray(rows[k]! * dimensions, (rows[k]! + 1) * dimensions));
    const result = matrix.multiply().slice();
    for (let other = 0; other < rows.length; other++) result[other] = weights.kernel(result[other]!);
    known[k] = result;
    return result;
  };
  return (k) => known[k] ?? compute(k);
}
