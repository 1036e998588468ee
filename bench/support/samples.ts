import { Random, times } from "../../src/demo/simulation/random";
import type { Problem } from "../../src/model/solver/problem";

const DIMENSIONS = 84;
const FACTORS = 10;
const KINDS = 12;

export interface SampleOptions {
  readonly count: number;
  /** Picks the draw; the population is always the same. */
  readonly seed: number;
  /** The share of labels that are flipped. */
  readonly wrongLabels: number;
  /** The standard deviation of the weights' logarithms within a class. Default 0. */
  readonly weightSpread?: number;
}

function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
}

/**
 * Samples shaped like scaled features: a dozen kinds of caller, a third of them hostile, whose 84 features are noisy
 * mixtures of a few traits. Each class carries half of the weights, which add up to `count`.
 */
export function drawSamples({ count, seed, wrongLabels, weightSpread = 0 }: SampleOptions): Problem {
  const population = new Random("population");
  const mixing = times(DIMENSIONS, () => times(FACTORS, () => normal(population)));
  const kinds = times(KINDS, () => times(FACTORS, () => normal(population)));
  const random = new Random("samples", seed);
  const rows = new Float32Array(count * DIMENSIONS);
  const labels = new Int8Array(count);
  const costs = new Float64Array(count);
  const totals = { allow: 0, deny: 0 };
  for (let row = 0; row < count; row++) {
    const kind = random.integer(0, KINDS - 1);
    const traits = kinds[kind]!.map((center) => center + 0.8 * normal(random));
    for (const [j, mixture] of mixing.entries()) {
      rows[row * DIMENSIONS + j] =
        mixture.reduce((sum, part, k) => sum + part * traits[k]!, 0) / 3.6 + 0.2 * normal(random);
    }
    labels[row] = (kind % 3 === 0) !== random.chance(wrongLabels) ? -1 : 1;
    costs[row] = Math.exp(weightSpread * normal(random));
    totals[labels[row]! > 0 ? "allow" : "deny"] += costs[row]!;
  }
  for (let row = 0; row < count; row++) costs[row]! *= count / 2 / totals[labels[row]! > 0 ? "allow" : "deny"];
  return { rows, dimensions: DIMENSIONS, labels, costs };
}
