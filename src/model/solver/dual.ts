import type { Problem } from "./problem";
import { squaredLength, type Weights } from "./weights";

/** A point of the dual problem, with w kept in step with the multipliers. */
export class Dual {
  readonly everyRow: Int32Array;
  readonly alphas: Float64Array;
  /** Each row's kernel with itself. */
  readonly diagonal: Float64Array;
  /** w·φ(row), as of the last time it was looked at. */
  readonly margins: Float64Array;
  /** Σ label · alpha, which a free bias requires to be zero. */
  imbalance = 0;
  bias = 0;

  constructor(
    readonly problem: Problem,
    readonly weights: Weights,
  ) {
    this.everyRow = new Int32Array(problem.labels.length).map((_, row) => row);
    this.alphas = new Float64Array(problem.labels.length);
    this.margins = new Float64Array(problem.labels.length);
    this.diagonal = this.alphas.map((_, row) => weights.kernel(squaredLength(problem, row)));
  }

  set(row: number, alpha: number): void {
    const change = this.problem.labels[row]! * (alpha - this.alphas[row]!);
    if (change === 0) return;
    this.alphas[row] = alpha;
    this.imbalance += change;
    this.weights.add(this.problem.rows, row, change);
  }

  refresh(row: number): void {
    this.margins[row] = this.weights.margin(this.problem.rows, row);
  }

  isFree(row: number): boolean {
    return this.alphas[row]! > 0 && this.alphas[row]! < this.problem.costs[row]!;
  }

  /** How far the row is inside the margin; negative when it is safely outside. */
  shortfall(row: number): number {
    return 1 - this.problem.labels[row]! * (this.margins[row]! + this.bias);
  }

  /** Positive when the row's multiplier should move; negative by how firmly it rests on a bound. */
  violation(row: number): number {
    const alpha = this.alphas[row]!;
    const cost = this.problem.costs[row]!;
    if (cost === 0) return Number.NEGATIVE_INFINITY;
    const shortfall = this.shortfall(row);
    if (alpha === 0) return shortfall;
    return alpha === cost ? -shortfall : Math.abs(shortfall);
  }

  /** The optimum lies between the two, given fresh margins and no imbalance. */
  objectives(): { primal: number; dual: number } {
    const { labels, costs } = this.problem;
    let [squaredNorm, loss, alphaSum] = [0, 0, 0];
    for (let row = 0; row < labels.length; row++) {
      squaredNorm += this.alphas[row]! * labels[row]! * this.margins[row]!;
      loss += costs[row]! * Math.max(0, this.shortfall(row));
      alphaSum += this.alphas[row]!;
    }
    return { primal: squaredNorm / 2 + loss, dual: alphaSum - squaredNorm / 2 };
  }
}
