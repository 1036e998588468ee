import type { FeatureScale } from "../types";

export function fitScaling(
  table: Float32Array,
  names: readonly string[],
  rows: readonly number[],
  weights: Float64Array,
): FeatureScale[] {
  return names.map((name, j) => {
    const column = Float64Array.from(rows, (row) => table[row * names.length + j]!);
    let [least, most, smallestPositive] = [Infinity, -Infinity, Infinity];
    for (const value of column) {
      least = Math.min(least, value);
      most = Math.max(most, value);
      if (value > 0) smallestPositive = Math.min(smallestPositive, value);
    }
    if (least === most) return { center: least, spread: 0 };
    const logUnit = /mean|deviation|peak_ratio|port_share|per_packet/.test(name) ? smallestPositive : undefined;
    const values = logUnit ? column.map((value) => Math.log1p(value / logUnit)) : column;
    const mean = (of: (value: number) => number) =>
      values.reduce((sum, value, k) => sum + weights[k]! * of(value), 0) / rows.length;
    const center = mean((value) => value);
    const spread = Math.sqrt(mean((value) => (value - center) ** 2));
    return { range: [least, most], logUnit, center, spread };
  });
}
