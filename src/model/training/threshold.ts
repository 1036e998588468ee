import { sumOf } from "../../base/collections";
import { DEFAULT_KEEP } from "../defaults";
import type { Sample } from "./samples";

/** Halfway from the SVM's boundary to the callers that it has learned to deny. */
const LOWEST = -0.5;
/** Puts a caller who must be kept clearly above the threshold. */
const CLEARANCE = 0.01;

interface Welcome {
  readonly margin: number;
  readonly packets: number;
}

/**
 * The highest margin that keeps the share `keep` of the welcome samples' packets, within two limits. Only a share
 * below the default takes it above the SVM's own boundary, since light callers would pay for that. Only a share above
 * the default takes it under `LOWEST`, or counts the samples there, since one wrong label could otherwise let
 * everyone in.
 *
 * With few welcome addresses in all, the next is likely to be unlike them, so the boundary itself gives way a little.
 */
export function chooseThreshold(
  samples: readonly Sample[],
  margins: readonly number[],
  keep: number,
  welcomeRemotes: number,
): number {
  const floor = keep > DEFAULT_KEEP ? Number.NEGATIVE_INFINITY : LOWEST;
  const boundary = Math.max(LOWEST, -2 / welcomeRemotes);
  const welcome = welcomeOf(samples, margins)
    .filter(({ margin }) => margin > floor)
    .sort((a, b) => a.margin - b.margin);
  if (welcome.length === 0) return LOWEST;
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
export function shareKept(samples: readonly Sample[], margins: readonly number[], threshold: number): number {
  const welcome = welcomeOf(samples, margins);
  const lost = welcome.filter(({ margin }) => margin <= threshold);
  return 1 - sumOf(lost, packetsOf) / (sumOf(welcome, packetsOf) || 1);
}

const packetsOf = ({ packets }: Welcome) => packets;

function welcomeOf(samples: readonly Sample[], margins: readonly number[]): Welcome[] {
  return samples.flatMap(({ allow, caller }, k) => (allow ? [{ margin: margins[k]!, packets: caller.packets }] : []));
}

function highestKeeping(ascending: readonly Welcome[], share: number, amountOf: (sample: Welcome) => number): number {
  let spare = (1 - share) * sumOf(ascending, amountOf);
  for (const sample of ascending) {
    spare -= amountOf(sample);
    if (spare < 0) return sample.margin - CLEARANCE;
  }
  return ascending[0]!.margin - CLEARANCE;
}
