import type { RocCurve } from "../types";

/** A drawn curve keeps a point each time it has moved this far. */
const DRAWING_STEP = 0.005;

export const rounded = (value: number): number => Number(value.toFixed(6)) + 0;

/** The weighted ROC curve and its area. Equal scores make a diagonal step. Both classes must have weight. */
export function rocCurve(scores: ArrayLike<number>, allow: readonly boolean[], weights: ArrayLike<number>): RocCurve {
  const order = allow.map((_, k) => k).sort((a, b) => scores[b]! - scores[a]!);
  const total = (side: boolean) => order.reduce((sum, k) => (allow[k] === side ? sum + weights[k]! : sum), 0);
  const [positives, negatives] = [total(true), total(false)];
  const corners: [number, number][] = [[0, 0]];
  let [x, y, auc] = [0, 0, 0];
  for (const [place, k] of order.entries()) {
    if (allow[k]) y += weights[k]! / positives;
    else x += weights[k]! / negatives;
    if (place + 1 < order.length && scores[order[place + 1]!] === scores[k]) continue;
    const [lastX, lastY] = corners.at(-1)!;
    auc += ((x - lastX) * (y + lastY)) / 2;
    corners.push([x, y]);
  }
  return { auc: rounded(auc), points: thin(corners) };
}

function thin(corners: readonly [number, number][]): [number, number][] {
  const band = (point?: readonly [number, number]) => point && Math.floor((point[0] + point[1]) / DRAWING_STEP);
  // Both ends of a long step are kept, so that no corner is cut.
  return corners
    .filter((point, k) => band(point) !== band(corners[k - 1]) || band(point) !== band(corners[k + 1]))
    .map(([x, y]) => [rounded(x), rounded(y)]);
}
