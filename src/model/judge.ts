import { HOURS_PER_DAY } from "../base/time";
import type { Window } from "../summaries/schema";
import type { Caller, Selection, Summaries } from "../summaries/types";
import { assessConduct } from "./conduct/assess";
import { usualFailedLogin } from "./conduct/services";
import type { Conduct } from "./conduct/types";
import { endpointKey, packetsByEndpoint } from "./endpoint-key";
import { inputsOf } from "./inputs";
import { createScorer } from "./scorer";
import { HEAVY, LONG_STANDING_DAYS } from "./tuning";
import type { Model } from "./types";

export interface JudgedCaller extends Caller {
  /** Above 0 allows; 1 is the width of the SVM's margin. */
  readonly score: number;
  /** The model's word alone. */
  readonly allowed: boolean;
  /** Rejected by the model although long-standing, and heavy or frequent. If the model decides, a person must look. */
  readonly needsReview: boolean;
  /** Absent for a caller that did not get through. */
  readonly conduct?: Conduct;
}

/** The model's decision on each selected caller and its conduct, from which `remotesOf` makes verdicts. In the order of `summaries.features`. */
export async function judgeCallers(
  summaries: Summaries,
  model: Model,
  selection: Selection = {},
): Promise<JudgedCaller[]> {
  const table = await summaries.features(selection, usualFailedLogin);
  const { callers, values } = table;
  const everyone = selection.remotes ? await summaries.endpoints({ ...selection, remotes: undefined }) : callers;
  const totals = packetsByEndpoint(everyone);
  const conducts = await assessConduct(summaries, table, selection);
  const scoreOf = createScorer(model);
  return callers.map((caller, row) => {
    const score = scoreOf(inputsOf(caller, values, row));
    const allowed = score > 0;
    const heavy = isHeavy(caller, totals.get(endpointKey(caller)) ?? 0) || callsMostDays(caller, summaries.window);
    const needsReview = !allowed && caller.served && heavy && isLongStanding(caller, summaries.window);
    return { ...caller, score, allowed, needsReview, conduct: conducts.get(caller) };
  });
}

function isHeavy(caller: Caller, endpointPackets: number): boolean {
  return caller.packets >= HEAVY.share * endpointPackets || caller.packetsReceived >= HEAVY.packetsReceived;
}

/** A health check is light, and missed at once. */
function callsMostDays({ activeDays }: Caller, { fromHour, toHour }: Window): boolean {
  return activeDays >= Math.max(3, (toHour - fromHour) / HOURS_PER_DAY / 2);
}

function isLongStanding({ firstHour, lastHour }: Caller, { fromHour, toHour }: Window): boolean {
  return lastHour + 1 - firstHour >= Math.min(LONG_STANDING_DAYS * HOURS_PER_DAY, (toHour - fromHour) / 2);
}
