import type { FeatureScale } from "./types";

export function scaleValue({ range, logUnit, center, spread }: FeatureScale, raw: number): number {
  if (spread === 0) return 0;
  const held = range ? Math.min(range[1], Math.max(range[0], raw)) : raw;
  return ((logUnit ? Math.log1p(held / logUnit) : held) - center) / spread;
}

/** Scales the raw features that start at `offset`. The result is valid until the next call. */
export type Scaler = (values: ArrayLike<number>, offset?: number) => Float64Array;

/** It gives the same bits as `scaleValue`. */
export function createScaler(scaling: readonly FeatureScale[]): Scaler {
  const width = scaling.length;
  const column = (pick: (scale: FeatureScale) => number) => Float64Array.from(scaling, pick);
  const least = column(({ range }) => range?.[0] ?? Number.NEGATIVE_INFINITY);
  const most = column(({ range }) => range?.[1] ?? Number.POSITIVE_INFINITY);
  const logUnits = column(({ logUnit }) => logUnit ?? 0);
  const centers = column(({ center }) => center);
  const spreads = column(({ spread }) => spread);
  const scaled = new Float64Array(width);
  const logarithmOf = rememberingLogarithms();
  return (values, offset = 0) => {
    for (let j = 0; j < width; j++) {
      if (spreads[j] === 0) continue;
      const raw = values[offset + j]!;
      const held = raw < least[j]! ? least[j]! : raw > most[j]! ? most[j]! : raw;
      scaled[j] = ((logUnits[j] === 0 ? held : logarithmOf(held / logUnits[j]!)) - centers[j]!) / spreads[j]!;
    }
    return scaled;
  };
}

const REMEMBERED_BITS = 12;

/** `Math.log1p`. Features come from small counts and repeat between levels, so most values were seen just before. */
function rememberingLogarithms(): (value: number) => number {
  const pairs = new Float64Array(2 << REMEMBERED_BITS);
  const asked = new Float64Array(1);
  const halves = new Int32Array(asked.buffer);
  return (value) => {
    asked[0] = value;
    const at = (Math.imul(halves[0]! ^ halves[1]!, 0x9e3779b1) >>> (32 - REMEMBERED_BITS)) * 2;
    if (pairs[at] !== value) {
      pairs[at] = value;
      pairs[at + 1] = Math.log1p(value);
    }
    return pairs[at + 1]!;
  };
}
