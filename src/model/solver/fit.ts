import { Dual } from "./dual";
import { checkProblem, type Problem } from "./problem";
import { optimisePairs } from "./smo";
import { rebalance, sweep } from "./sweep";
import { linearWeights, quadraticWeights, type Weights } from "./weights";

export interface FitOptions {
  readonly degree: 1 | 2;
  /** Stop once the objective is provably within this share of the optimum. Default 0.001. */
  readonly tolerance?: number;
  /** Multipliers to start from, such as those of a smaller C. */
  readonly start?: Float64Array;
  /** Hears the gap at each round. */
  readonly onRound?: (gap: number) => void;
}

export interface Fit {
  readonly weights: Weights;
  readonly bias: number;
  readonly alphas: Float64Array;
  readonly objective: number;
  /** The objective is at most this share above the optimum. Over the tolerance only if the rounds ran out. */
  readonly gap: number;
}

/** The most rows given to the pair solver at once; their kernel matrix takes 8 MB. */
const WORKING_SET = 1000;
const MAX_ROUNDS = 200;
/** Rows resting more firmly than this on a bound sit out a round. */
const AT_REST = 0.3;
/** A round's sweeps may visit this many times the number of rows. */
const SWEEP_BUDGET = 4;

/**
 * Fits a weighted SVM. Each round scores every row and stops if the duality gap is small; otherwise sweeps thin out
 * the unsettled rows, and the pair solver settles the rest. The same problem gives the same bits.
 */
export function fitSvm(problem: Problem, { degree, tolerance = 1e-3, start, onRound }: FitOptions): Fit {
  checkProblem(problem);
  const dual = new Dual(problem, (degree === 2 ? quadraticWeights : linearWeights)(problem.dimensions));
  if (start) {
    for (const row of dual.everyRow) dual.set(row, Math.min(start[row]!, problem.costs[row]!));
    rebalance(dual);
  }
  for (let round = 0; ; round++) {
    if (round > 0 || start) for (const row of dual.everyRow) dual.refresh(row);
    const { primal, dual: bound } = dual.objectives();
    const gap = (primal - bound) / primal;
    onRound?.(gap);
    if (gap <= tolerance || round === MAX_ROUNDS) {
      return { weights: dual.weights, bias: dual.bias, alphas: dual.alphas, objective: primal, gap };
    }
    improve(dual);
  }
}

function improve(dual: Dual): void {
  let rows: Int32Array = dual.everyRow;
  const unsettled = rows.filter((row) => dual.violation(row) >= 0);
  const worst = unsettled.reduce((most, row) => Math.max(most, dual.violation(row)), 0);
  if (unsettled.length > WORKING_SET) {
    const near = rows.filter((row) => dual.violation(row) >= -Math.min(worst, AT_REST));
    rows = sweep(dual, near, WORKING_SET, SWEEP_BUDGET * rows.length);
    for (const row of rows) dual.refresh(row);
  }
  optimisePairs(dual, mostPressing(dual, rows), Math.min(0.1, worst / 30), 20 * WORKING_SET);
}

/** The free rows and the worst violators. Each class is sure of some places, since a pair step may need both. */
function mostPressing(dual: Dual, rows: Int32Array): Int32Array {
  if (rows.length <= WORKING_SET) return rows;
  const urgency = new Float64Array(dual.everyRow.length);
  for (const row of rows) urgency[row] = dual.violation(row) + Number(dual.isFree(row));
  const ranked = rows.toSorted((a, b) => urgency[b]! - urgency[a]! || a - b);
  const firstOf = (label: number) =>
    ranked.filter((row) => dual.problem.labels[row] === label).subarray(0, WORKING_SET / 10);
  const chosen = new Set([...firstOf(1), ...firstOf(-1)]);
  for (let k = 0; chosen.size < WORKING_SET; k++) chosen.add(ranked[k]!);
  return Int32Array.from(chosen);
}
