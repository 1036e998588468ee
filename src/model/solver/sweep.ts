import type { Dual } from "./dual";

/** Weight of the penalty that stands in for Σ label · alpha = 0; of the order of the kernel's values. */
const PENALTY = 0.1;

/**
 * Dual coordinate descent (Hsieh et al., 2008) over `rows`, dropping those that come to rest on a bound, until at
 * most `enough` are left or `maxVisits` are spent. It sorts out the bulk of a large problem in linear time. The bias
 * is the multiplier of an augmented Lagrangian. Returns the rows still in play.
 */
export function sweep(dual: Dual, rows: Int32Array, enough: number, maxVisits: number): Int32Array {
  const { labels, costs } = dual.problem;
  let active = rows;
  let slack = Number.POSITIVE_INFINITY;
  for (let visits = 0; active.length > enough && visits < maxVisits; ) {
    shuffle(active, visits);
    visits += active.length;
    let [kept, moved, totalViolation] = [0, 0, 0];
    for (const row of active) {
      dual.refresh(row);
      const violation = dual.violation(row);
      if (violation < -slack) continue;
      active[kept++] = row;
      if (violation <= 0) continue;
      moved++;
      totalViolation += violation;
      const before = dual.alphas[row]!;
      const step = dual.shortfall(row) / (dual.diagonal[row]! + PENALTY);
      dual.set(row, Math.min(costs[row]!, Math.max(0, before + step)));
      dual.bias += PENALTY * labels[row]! * (dual.alphas[row]! - before);
    }
    dual.bias += (PENALTY * dual.imbalance) / 2;
    active = active.subarray(0, kept);
    slack = (2 * totalViolation) / Math.max(1, moved);
  }
  rebalance(dual);
  return active;
}

/** Removes the little imbalance that is left by shrinking the heavier class, free multipliers first. */
export function rebalance(dual: Dual): void {
  const { labels } = dual.problem;
  const heavier = Math.sign(dual.imbalance);
  if (heavier === 0) return;
  for (const freeOnly of [true, false]) {
    const rows = dual.everyRow.filter(
      (row) => labels[row] === heavier && (freeOnly ? dual.isFree(row) : dual.alphas[row]! > 0),
    );
    const total = rows.reduce((sum, row) => sum + dual.alphas[row]!, 0);
    const kept = Math.max(0, 1 - (heavier * dual.imbalance) / total);
    for (const row of rows) dual.set(row, dual.alphas[row]! * kept);
    if (kept > 0) return;
  }
}

/** A fixed order converges far more slowly; any cheap generator will do. */
function shuffle(values: Int32Array, seed: number): void {
  for (let i = values.length - 1, state = seed; i > 0; i--) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const j = Math.floor((state / 2 ** 32) * (i + 1));
    const value = values[i]!;
    values[i] = values[j]!;
    values[j] = value;
  }
}
