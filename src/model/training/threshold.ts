import { sumOf } from "../../base/collections";
import { countRemotes } from "../labels/label";
import { DEFAULT_KEEP, THRESHOLD } from "../tuning";
import type { Sample } from "./samples";

interface Welcome {
  readonly margin: number;
  readonly packets: number;
}

/** Where a model of these samples parts the classes. With few welcome addresses, the next is likely to be unlike them. */
export function boundaryFor(samples: readonly Sample[]): number {
  if (samples.some(({ source }) => source === "presumed")) return THRESHOLD.afterPresuming;
  return Math.max(
    THRESHOLD.lowest,
    Math.min(THRESHOLD.benefitOfDoubt, -2 / countRemotes(samples.filter(({ allow }) => allow))),
  );
}

/**
 * The highest margin that keeps the share `keep` of the welcome samples' packets, within two limits. Only a share
 * below the default takes it above `boundary`, since light callers would pay for that. Only a share above
 * the default takes it under the lowest, or counts the samples there, since one wrong label could otherwise let
 * everyone in.
 */
export function chooseThreshold(
  samples: readonly Sample[],
  margins: ArrayLike<number>,
  keep: number,
  boundary: number,
): number {
  const floor = keep > DEFAULT_KEEP ? Number.NEGATIVE_INFINITY : THRESHOLD.lowest;
  const welcome = welcomeOf(samples, margins)
    .filter(({ margin }) => margin > floor)
    .sort((a, b) => a.margin - b.margin);
  if (welcome.length === 0) return THRESHOLD.lowest;
  const ceiling =
    keep < DEFAULT_KEEP
      ? Math.max(
          boundary,
          highestKeeping(welcome, keep, () => 1),
        )
      : boundary;
  return Math.max(floor, Math.min(ceiling, highestKeeping(welcome, keep, packetsOf)));
}

/** The share of the welcome samples' packets that a threshold keeps. */
export function shareKept(samples: readonly Sample[], margins: ArrayLike<number>, threshold: number): number {
  const welcome = welcomeOf(samples, margins);
  const lost = welcome.filter(({ margin }) => margin <= threshold);
  return 1 - sumOf(lost, packetsOf) / (sumOf(welcome, packetsOf) || 1);
}

const packetsOf = ({ packets }: Welcome) => packets;

function welcomeOf(samples: readonly Sample[], margins: ArrayLike<number>): Welcome[] {
  const welcome: Welcome[] = [];
  for (const [k, { allow, caller }] of samples.entries())
    if (allow) welcome.push({ margin: margins[k]!, packets: caller.packets });
  return welcome;
}

function highestKeeping(ascending: readonly Welcome[], share: number, amountOf: (sample: Welcome) => number): number {
  let spare = (1 - share) * sumOf(ascending, amountOf);
  for (const sample of ascending) {
    spare -= amountOf(sample);
    if (spare < 0) return sample.margin - THRESHOLD.clearance;
  }
  return ascending[0]!.margin - THRESHOLD.clearance;
}
