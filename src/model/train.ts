import { InputError } from "../base/errors";
import { noProgress, type Progress } from "../base/progress";
import { formatShare } from "../base/words";
import { loadFirewall } from "../clouds/load-firewall";
import type { Firewall } from "../firewall/types";
import { openSummaries } from "../summaries/open";
import type { Summaries, WindowOptions } from "../summaries/types";
import { connectionMeasures, FEATURES_OF, VERSION_OF } from "./inputs";
import { checkEnough } from "./labels/enough";
import { gatherLabels, type LabelOptions } from "./labels/gather";
import type { Labelled } from "./labels/label";
import { describeLogs } from "./mismatch";
import { type Learned, learn } from "./training/learn";
import { ruleModel } from "./training/rule-model";
import { type Sample, toSamples } from "./training/samples";
import { shareKept } from "./training/threshold";
import { DEFAULT_KEEP } from "./tuning";
import { LABEL_SOURCES, type LabelCount, type Model } from "./types";

export interface TrainOptions extends LabelOptions {
  /** A folder that `summarize` wrote. */
  readonly summaries: string;
  /** Rule and inventory exports, in any order. */
  readonly firewall?: readonly string[];
  /** Default: all of the summaries. */
  readonly window?: WindowOptions;
  /** The least share of legitimate packets, 0 to 1, that the threshold must keep. Default 0.999. */
  readonly keep?: number;
  readonly progress?: Progress;
  /** Hears each doubt about the input. Default: nobody. */
  readonly warn?: (message: string) => void;
}

/** Labels the callers in the summaries, then tunes, fits and evaluates a model. The same input gives the same model. */
export async function train(options: TrainOptions): Promise<Model> {
  const firewall = await loadFirewall(options.firewall ?? []);
  const summaries = await openSummaries(options.summaries, options.window);
  try {
    return await trainOn(summaries, firewall, options);
  } finally {
    summaries.close();
  }
}

/** `train`, for summaries and exports that are already open. */
export async function trainOn(
  summaries: Summaries,
  firewall: Firewall,
  options: Omit<TrainOptions, "summaries" | "firewall" | "window"> = {},
): Promise<Model> {
  const { recipe = "carried", keep = DEFAULT_KEEP, progress = noProgress, warn = () => {} } = options;
  if (!(keep > 0 && keep <= 1))
    throw new InputError(`keep is ${keep}. Give a share above 0 and up to 1, such as 0.999.`);
  const labels = await gatherLabels(summaries, firewall, options);
  for (const message of [...labels.notes, ...labels.doubts]) warn(message);
  const enough = checkEnough(labels, recipe);

  const { endpoints, labelled } = labels;
  const samples = toSamples(labelled, endpoints);
  const version = VERSION_OF[recipe];
  const features = [...FEATURES_OF[version]];
  const { scaling, svm, c, threshold, kept, evaluation } = enough.canFit
    ? await learn(samples, labels.inputs, { recipe, features, keep, progress })
    : unfitted(samples);
  const doubts = [...enough.doubts, ...(enough.canFit && kept < keep ? [describeLoss(kept)] : [])];
  for (const doubt of doubts) warn(doubt);
  const outcome = { labels: countLabels(samples), fitted: enough.canFit, doubts: [...labels.doubts, ...doubts] };
  return {
    format: "flowfence-model",
    version,
    trainedOn: await describeLogs(summaries),
    training: { recipe, c, keep, kept, threshold, ...outcome },
    evaluation,
    features,
    scaling,
    svm,
  };
}

function unfitted(samples: readonly Sample[]): Learned {
  const margins = samples.map(({ caller }) => connectionMeasures(caller).outgrowth - 1);
  return { ...ruleModel(), c: 0, threshold: 0, kept: shareKept(samples, margins, 0) };
}

function describeLoss(kept: number): string {
  return `The model keeps only ${formatShare(kept, 2)} of the packets labelled allow: some of those callers look like those labelled deny. Check the labels and review every decision, or raise --keep to lower the threshold.`;
}

function countLabels(labelled: readonly Labelled[]): LabelCount[] {
  return LABEL_SOURCES.flatMap((source) => {
    const pairs = labelled.filter((pair) => pair.source === source);
    const allow = pairs.filter((pair) => pair.allow).length;
    return pairs.length === 0 ? [] : [{ source, allow, deny: pairs.length - allow }];
  });
}
