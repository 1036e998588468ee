import type { Progress } from "../../base/progress";
import { FEATURE_NAMES } from "../../summaries/feature-names";
import { judgeHoldout, levelImportance } from "../evaluation/holdout";
import { foldForm } from "../form";
import { countRemotes } from "../labels/label";
import { scaleRow } from "../scaling";
import { type Fit, fitSvm } from "../solver/fit";
import type { Evaluation, Model, Recipe } from "../types";
import { fitScaling } from "./fit-scaling";
import { classWeights, type Parts, type Sample, splitByRemote } from "./samples";
import { chooseThreshold } from "./threshold";
import { DEFAULT_C, marginsOf, type Setting, toProblem, tune } from "./tune";

export interface LearnOptions {
  readonly recipe: Recipe;
  readonly keep: number;
  readonly progress: Progress;
}

export interface Learned extends Pick<Model, "scaling" | "svm" | "evaluation"> {
  readonly c: number;
  readonly threshold: number;
}

const WEIGHT_POWER: Readonly<Record<Recipe, number>> = { paper: 1, carried: 0.5 };

/** Tunes, fits and evaluates. `table` holds the samples' raw features, and is scaled in place. */
export function learn(
  samples: readonly Sample[],
  table: Float32Array,
  { recipe, keep, progress }: LearnOptions,
): Learned {
  const parts = splitByRemote(samples);
  const training = parts?.training ?? samples;
  const dimensions = FEATURE_NAMES.length;
  const scaling = fitScaling(
    table,
    FEATURE_NAMES,
    training.map(({ row }) => row),
    classWeights(training, 0),
  );
  for (const { row } of samples) scaleRow(scaling, table, row, table.subarray(row * dimensions));
  const setting = { scaled: table, dimensions, weightPower: WEIGHT_POWER[recipe] };

  if (!parts) {
    const fit = fitSvm(toProblem(setting, samples, DEFAULT_C), { degree: 2 });
    const threshold = chooseThreshold(samples, marginsOf(fit, setting, samples), keep);
    return { scaling, svm: fold(fit, threshold), c: DEFAULT_C, threshold };
  }
  const { c, fit } = tune(setting, parts, 2, progress);
  const threshold = chooseThreshold(parts.validation, marginsOf(fit, setting, parts.validation), keep);
  const evaluation = evaluate(setting, parts, fit, threshold, progress);
  const final = fitSvm(toProblem(setting, samples, c), { degree: 2, tolerance: 0.01 });
  return { scaling, svm: fold(final, threshold), c, threshold, evaluation };
}

function fold({ weights, bias }: Fit, threshold: number): Model["svm"] {
  return foldForm(weights.toMatrix(), bias - threshold);
}

function evaluate(setting: Setting, parts: Parts, fit: Fit, threshold: number, progress: Progress): Evaluation {
  const { training, validation, holdout } = parts;
  const linear = marginsOf(tune(setting, parts, 1, progress).fit, setting, holdout);
  const quadratic = marginsOf(fit, setting, holdout);
  const scored = holdout.map((sample, k) => ({ ...sample, linear: linear[k]!, quadratic: quadratic[k]! - threshold }));
  return {
    remotes: { training: countRemotes(training), validation: countRemotes(validation), holdout: countRemotes(holdout) },
    firewalled: judgeHoldout(scored.filter((sample) => sample.firewalled)),
    open: judgeHoldout(scored.filter((sample) => !sample.firewalled)),
    importance: levelImportance(fold(fit, threshold), FEATURE_NAMES, setting.scaled, holdout),
  };
}
