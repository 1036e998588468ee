import { InputError } from "../../base/errors";
import { counted } from "../../base/words";
import { LABELS } from "../tuning";
import type { Recipe } from "../types";
import type { Labels } from "./gather";
import { areFewRemotes, countRemotes } from "./label";

const ADVICE = {
  allow:
    "Name ranges that you trust, such as your office, with --trust 203.0.113.0/28; or give --firewall the rules and the inventory of ports that are already restricted; or list callers in a CSV for --labels.",
  deny: "Log rejected flows too (on AWS, traffic type ALL) and summarize more days; or give a threat feed to --deny; or list callers in a CSV for --labels.",
};

const SHORT_ADVICE = {
  allow: "More days of logs, `summarize --logins` or `train --trust` would give it more.",
  deny: "Logs of rejected flows, more days or `train --deny` would give it more.",
};

const NO_INTRUDERS =
  "Hardly any caller labelled deny was let in and stayed, so the model may stop scanners yet allow password guessers. `summarize --logins` would show it some.";

export interface Sufficiency {
  /** Whether both classes have enough labels to fit a model to. */
  readonly canFit: boolean;
  readonly doubts: readonly string[];
}

/** Says whether the labels are enough, and doubts them if they are few. The paper's recipe refuses too few. */
export function checkEnough({ endpoints, labelled }: Labels, recipe: Recipe): Sufficiency {
  if (endpoints.length === 0) {
    throw new InputError(
      "Too little to learn from: no port in these summaries answered a caller. Summarize logs that include accepted flows, with --inventory so that your VMs are known.",
    );
  }
  const classes = (["allow", "deny"] as const).map((side) => {
    const pairs = labelled.filter(({ allow }) => allow === (side === "allow"));
    const needed = side === "allow" && recipe !== "paper" ? 1 : LABELS.fewestPairs;
    return { side, needed, pairs };
  });
  const lacking = classes.filter(({ pairs, needed }) => pairs.length < needed);
  if (lacking.length > 0 && recipe === "paper") {
    const reasons = lacking.map(
      ({ side, pairs, needed }) =>
        `Callers to ${side}: ${pairs.length} labelled, and at least ${needed} are needed. ${ADVICE[side]}`,
    );
    const hint = "The paper's recipe learns from restricted ports alone; try without --recipe.";
    throw new InputError(["Too little to learn from.", ...reasons, hint].join("\n"));
  }
  if (lacking.length > 0) {
    const found = lacking.map(({ side, pairs }) => `${counted(pairs.length, "caller")} to ${side}`).join(" and ");
    const doubt = `Nothing was learned, as the logs show ${found}. The model only allows whoever had a connection larger than a failed login, so read whom it lists and whom it blocks. ${SHORT_ADVICE[lacking[0]!.side]}`;
    return { canFit: false, doubts: [doubt] };
  }
  const doubts = classes
    .filter(({ pairs }) => areFewRemotes(pairs))
    .map(
      ({ side, pairs }) =>
        `The model knows only ${counted(countRemotes(pairs), "address")} to ${side}, so check what it decides. ${SHORT_ADVICE[side]}`,
    );
  const intruders = labelled.filter(({ allow, caller }) => !allow && caller.packetsReceived >= LABELS.intruderPackets);
  return { canFit: true, doubts: countRemotes(intruders) < LABELS.fewestPairs ? [...doubts, NO_INTRUDERS] : doubts };
}
