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
  const pairs = new Pairs(dual, rows);
  let up = pairs.mostViolating();
  for (let steps = 0; up >= 0; steps++) {
    const { down, lowest } = pairs.bestPartner(up);
    const highest = pairs.residuals[up]!;
    dual.bias = (highest + lowest) / 2;
    if (highest - lowest <= precision || steps >= maxSteps) break;
    pairs.step(up, down);
    up = pairs.mostViolating();
  }
  for (const [k, row] of rows.entries()) dual.set(row, Math.abs(pairs.signed[k]!));
}

/** The working set in terms of label · alpha, in which both classes follow the same rules. */
class Pairs {
  readonly signed: Float64Array;
  /** The bias that would put each row exactly on its margin. */
  readonly residuals: Float64Array;
  private readonly upper: Float64Array;
  private readonly lower: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly kernelRow: (k: number) => Float64Array;

  constructor(dual: Dual, rows: Int32Array) {
    const { labels, costs } = dual.problem;
    this.signed = Float64Array.from(rows, (row) => labels[row]! * dual.alphas[row]!);
    this.residuals = Float64Array.from(rows, (row) => labels[row]! - dual.margins[row]!);
    this.upper = Float64Array.from(rows, (row) => Math.max(0, labels[row]! * costs[row]!));
    this.lower = Float64Array.from(rows, (row) => Math.min(0, labels[row]! * costs[row]!));
    this.diagonal = Float64Array.from(rows, (row) => dual.diagonal[row]!);
    this.kernelRow = kernelRows(dual, rows);
  }

  /** Of the rows that can move up, the one that most wants to; -1 if none can. */
  mostViolating(): number {
    const { signed, residuals, upper } = this;
    let up = -1;
    for (let k = 0, highest = Number.NEGATIVE_INFINITY; k < signed.length; k++) {
      if (residuals[k]! <= highest || signed[k]! >= upper[k]!) continue;
      highest = residuals[k]!;
      up = k;
    }
    return up;
  }

  /** Of the rows that can move down, the one that gains most with `up`, and the lowest residual. */
  bestPartner(up: number): { down: number; lowest: number } {
    const { signed, residuals, lower, diagonal } = this;
    const upRow = this.kernelRow(up);
    const highest = residuals[up]!;
    let down = -1;
    let bestGain = 0;
    let lowest = highest;
    for (let k = 0; k < signed.length; k++) {
      const difference = highest - residuals[k]!;
      if (difference <= 0 || signed[k]! <= lower[k]!) continue;
      if (residuals[k]! < lowest) lowest = residuals[k]!;
      const curvature = Math.max(FLAT, diagonal[up]! + diagonal[k]! - 2 * upRow[k]!);
      if (difference * difference <= bestGain * curvature) continue;
      bestGain = (difference * difference) / curvature;
      down = k;
    }
    return { down, lowest };
  }

  step(up: number, down: number): void {
    const { signed, residuals, upper, lower, diagonal } = this;
    const upRow = this.kernelRow(up);
    const downRow = this.kernelRow(down);
    const roomUp = upper[up]! - signed[up]!;
    const roomDown = signed[down]! - lower[down]!;
    const curvature = Math.max(FLAT, diagonal[up]! + diagonal[down]! - 2 * upRow[down]!);
    const size = Math.min((residuals[up]! - residuals[down]!) / curvature, roomUp, roomDown);
    signed[up] = size === roomUp ? upper[up]! : signed[up]! + size;
    signed[down] = size === roomDown ? lower[down]! : signed[down]! - size;
    for (let k = 0; k < residuals.length; k++) residuals[k]! -= size * (upRow[k]! - downRow[k]!);
  }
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
