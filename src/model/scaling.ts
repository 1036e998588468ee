import type { FeatureScale } from "./types";

export function scaleValue({ range, logUnit, center, spread }: FeatureScale, raw: number): number {
  if (spread === 0) return 0;
  const held = range ? Math.min(range[1], Math.max(range[0], raw)) : raw;
  return ((logUnit ? Math.log1p(held / logUnit) : held) - center) / spread;
}

/** Writes row `row` of `values`, scaled, to the start of `into`. */
export function scaleRow<Row extends Float32Array | Float64Array>(
  scaling: readonly FeatureScale[],
  values: ArrayLike<number>,
  row: number,
  into: Row,
): Row {
  for (let j = 0; j < scaling.length; j++) into[j] = scaleValue(scaling[j]!, values[row * scaling.length + j]!);
  return into;
}
