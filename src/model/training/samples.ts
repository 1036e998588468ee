import { compareText } from "../../base/words";
import { FEATURE_NAMES } from "../../summaries/feature-names";
import type { Caller, EndpointTraffic, Summaries } from "../../summaries/types";
import { selectInBatches } from "../batches";
import { endpointKey, packetsByEndpoint } from "../endpoint-key";
import type { Labelled } from "../labels/label";

/** A labelled pair of endpoint and remote. */
export interface Sample extends Labelled {
  /** Its row in the table of features. */
  readonly row: number;
  /** The paper's importance: the remote's share of the endpoint's packets. */
  readonly importance: number;
}

export interface Parts {
  readonly training: readonly Sample[];
  readonly validation: readonly Sample[];
  readonly holdout: readonly Sample[];
}

const DEAL: readonly (keyof Parts)[] = ["training", "validation", "training", "holdout", "training"];

/** Numbers the labelled pairs. Past `most`, it takes pairs at even steps, sparing the smaller class. */
export function toSamples(
  labelled: readonly Labelled[],
  endpoints: readonly EndpointTraffic[],
  most: number,
): Sample[] {
  const totals = packetsByEndpoint(endpoints);
  const classes = [true, false].map((allow) => labelled.filter((pair) => pair.allow === allow));
  return classes
    .flatMap((pairs, side) => {
      const room = Math.max(Math.floor(most / 2), most - classes[1 - side]!.length);
      if (pairs.length <= room) return pairs;
      return Array.from({ length: room }, (_, k) => pairs[Math.floor((k * pairs.length) / room)]!);
    })
    .map((pair, row) => ({
      ...pair,
      row,
      importance: pair.caller.packets / (totals.get(endpointKey(pair.caller)) || 1),
    }));
}

/** The samples' raw features, row by row. */
export async function readFeatures(
  summaries: Summaries,
  endpoints: readonly EndpointTraffic[],
  samples: readonly Sample[],
): Promise<Float32Array> {
  const width = FEATURE_NAMES.length;
  const keyOf = (caller: Caller) => `${endpointKey(caller)}\n${caller.remote}`;
  const rowOf = new Map(samples.map(({ caller, row }) => [keyOf(caller), row]));
  const table = new Float32Array(samples.length * width);
  for (const selection of selectInBatches(endpoints)) {
    const { callers, values } = await summaries.features(selection);
    for (const [index, caller] of callers.entries()) {
      const row = rowOf.get(keyOf(caller));
      if (row !== undefined) table.set(values.subarray(index * width, (index + 1) * width), row * width);
    }
  }
  return table;
}

/**
 * 60/20/20 with no remote in two parts. Each class's remotes are dealt out from the heaviest down, so that even small
 * parts get their share of both classes and of the heavy callers. Undefined when a part would lack a class.
 */
export function splitByRemote(samples: readonly Sample[]): Parts | undefined {
  const remotes = new Map<string, { allow: boolean; importance: number; samples: Sample[] }>();
  for (const sample of samples) {
    const remote = remotes.get(sample.caller.remote) ?? { allow: sample.allow, importance: 0, samples: [] };
    remote.importance += sample.importance;
    remote.samples.push(sample);
    remotes.set(sample.caller.remote, remote);
  }
  const heaviestFirst = [...remotes].sort(
    ([a, one], [b, other]) => other.importance - one.importance || compareText(a, b),
  );
  const parts = { training: [] as Sample[], validation: [] as Sample[], holdout: [] as Sample[] };
  for (const allow of [true, false]) {
    const deck = heaviestFirst.filter(([, remote]) => remote.allow === allow);
    if (deck.length < DEAL.length) return undefined;
    for (const [place, [, remote]] of deck.entries()) {
      for (const sample of remote.samples) parts[DEAL[place % DEAL.length]!].push(sample);
    }
  }
  return parts;
}

/** Importance raised to `power`, scaled so that each class adds up to 1. */
export function classWeights(samples: readonly Sample[], power: number): Float64Array {
  const weights = Float64Array.from(samples, ({ importance }) => Math.max(importance, 1e-12) ** power);
  const totals = [0, 0];
  for (const [k, { allow }] of samples.entries()) totals[Number(allow)]! += weights[k]!;
  return weights.map((weight, k) => weight / totals[Number(samples[k]!.allow)]!);
}
