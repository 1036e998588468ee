import { sumOf } from "../../base/collections";
import type { Problem } from "../solver/problem";
import { CLEAR_GAIN } from "../tuning";
import type { Fitted } from "./fits";
import type { Sample } from "./samples";

/** Samples, and the problem of their scaled rows. */
export interface Part {
  readonly samples: readonly Sample[];
  readonly problem: Problem;
}

/**
 * Of fits whose first margins are the validation part's, takes a higher C only for a clear gain there. Labelled callers
 * are the easy ones, so a tie hides that a smoother model does better on the rest.
 */
export function chooseFit(fits: readonly Fitted[], validation: Part): Fitted {
  const trials = fits.map((fit) => ({ fit, errors: errorsByRemote(fit.margins[0]!, validation) }));
  return trials.reduce((best, trial) => (isClearGain(best.errors, trial.errors) ? trial : best)).fit;
}

/** The weight of each remote's wrong decisions. One remote's pairs err together, so it is the unit of evidence. */
function errorsByRemote(margins: Float64Array, { samples, problem }: Part): Map<string, number> {
  const errors = new Map<string, number>();
  for (let row = 0; row < samples.length; row++) {
    if (margins[row]! * problem.labels[row]! > 0) continue;
    const { remote } = samples[row]!.caller;
    errors.set(remote, (errors.get(remote) ?? 0) + problem.costs[row]!);
  }
  return errors;
}

function isClearGain(before: ReadonlyMap<string, number>, after: ReadonlyMap<string, number>): boolean {
  const remotes = new Set([...before.keys(), ...after.keys()]);
  const gains = Array.from(remotes, (remote) => (before.get(remote) ?? 0) - (after.get(remote) ?? 0));
  return sumOf(gains, (gain) => gain) > CLEAR_GAIN * Math.sqrt(sumOf(gains, (gain) => gain * gain));
}
