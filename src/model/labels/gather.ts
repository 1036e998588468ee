import { InputError } from "../../base/errors";
import { counted, formatCount } from "../../base/words";
import type { Firewall } from "../../firewall/types";
import type { EndpointTraffic, Summaries } from "../../summaries/types";
import type { Recipe } from "../types";
import { ExpertRules } from "./expert-rules";
import { countRemotes, type Labelled, labelCallers } from "./label";
import { labelLongSessions } from "./sessions";
import { readStatements, StatementIndex, type StatementSources } from "./statements";

export interface LabelOptions extends StatementSources {
  /** Default "carried". */
  readonly recipe?: Recipe;
}

export interface Labels {
  readonly endpoints: readonly EndpointTraffic[];
  readonly labelled: readonly Labelled[];
  /** What the user should know about the input, as sentences. */
  readonly doubts: readonly string[];
}

/** Below this many pairs in a class there is no pattern to learn, only addresses to remember. */
const FEWEST_PAIRS = 3;
const FEW_REMOTES = 10;
/** A caller that got this many replies did more than scan. */
const INTRUDER_PACKETS = 50;
const FEWEST_INTRUDERS = 3;
const MOST_NOTES = 10;

const ADVICE = {
  allow:
    "Name ranges that you trust, such as your office, with --trust 203.0.113.0/28; or give --firewall the rules and the inventory of ports that are already restricted; or list callers in a CSV for --labels.",
  deny: "Log rejected flows too (on AWS, traffic type ALL) and summarize more days; or give a threat feed to --deny; or list callers in a CSV for --labels.",
};

const DOUBTFUL_DENIALS =
  "For want of surer callers to deny, doubtful ones were used: those rejected by rules that --firewall lacks, and those that its rules deny but the logs show getting in. Give --firewall current exports, so that flowfence cannot learn from its own rules.";

function describePresumed(known: number, presumed: number): string {
  return `With only ${counted(known, "address")} to allow, ${formatCount(presumed)} more were presumed to be users for their long sessions and clean record. An intruder who is already in looks the same, so account for every range of the first plan. ${ADVICE.allow}`;
}

/** Labels the callers in the summaries from everything that the user gave. */
export async function gatherLabels(summaries: Summaries, firewall: Firewall, options: LabelOptions): Promise<Labels> {
  const doubts: string[] = [];
  const statements = new StatementIndex(readStatements(options, (doubt) => doubts.push(doubt)));
  const endpoints = await summaries.endpoints();
  const rules = new ExpertRules(firewall, endpoints);
  const [callers, probers] = [await summaries.callers(), await summaries.probers()];
  const evidence = { window: summaries.window, callers, probers, rules, statements };
  const label = (doubtfulDenials: boolean) =>
    labelCallers({ ...evidence, doubtfulDenials }, options.recipe ?? "carried");
  let labelled = label(false);
  if (countRemotes(labelled.filter(({ allow }) => !allow)) < FEW_REMOTES) {
    const more = label(true);
    if (more.length > labelled.length) doubts.push(DOUBTFUL_DENIALS);
    labelled = more;
  }

  const welcome = labelled.filter(({ allow }) => allow);
  if (options.recipe !== "paper" && welcome.length >= FEWEST_PAIRS && countRemotes(welcome) < FEW_REMOTES) {
    const presumed = labelLongSessions(evidence, labelled);
    if (presumed.length > 0) doubts.push(describePresumed(countRemotes(welcome), countRemotes(presumed)));
    labelled = labelled.concat(presumed);
  }
  const notes =
    firewall.groups.length + firewall.interfaces.length > 0 ? [...firewall.notes, ...rules.notes] : firewall.notes;
  doubts.push(...notes.slice(0, MOST_NOTES));
  if (notes.length > MOST_NOTES)
    doubts.push(`${counted(notes.length - MOST_NOTES, "more note")} on the exports, like those above.`);
  for (const source of ["labels", "trust", "deny"] as const) {
    if (options[source]?.length && !labelled.some((pair) => pair.source === source)) {
      doubts.push(`--${source} labels no caller in these summaries. Check its addresses against score --features.`);
    }
  }
  return { endpoints, labelled, doubts };
}

/** Refuses labels that are too few to learn from, saying how to get more, and warns when they are merely few. */
export function checkEnough({ endpoints, labelled }: Labels, recipe: Recipe, warn: (message: string) => void): void {
  if (endpoints.length === 0) {
    throw new InputError(
      "Too little to learn from: no port in these summaries answered a caller. Summarize logs that include accepted flows, with --inventory so that your VMs are known.",
    );
  }
  const classes = (["allow", "deny"] as const).map((side) => {
    const pairs = labelled.filter(({ allow }) => allow === (side === "allow"));
    return { side, pairs: pairs.length, remotes: countRemotes(pairs) };
  });
  const missing = classes
    .filter(({ pairs }) => pairs < FEWEST_PAIRS)
    .map(
      ({ side, pairs }) =>
        `Callers to ${side}: ${pairs} labelled, and at least ${FEWEST_PAIRS} are needed. ${ADVICE[side]}`,
    );
  if (missing.length > 0) {
    if (recipe === "paper")
      missing.push("The paper's recipe learns from restricted ports alone; try without --recipe.");
    throw new InputError(["Too little to learn from.", ...missing].join("\n"));
  }
  for (const { side, remotes } of classes.filter((some) => some.remotes < FEW_REMOTES)) {
    warn(`The model knows only ${counted(remotes, "address")} to ${side}, so review its decisions. ${ADVICE[side]}`);
  }
  const intruders = labelled.filter(({ allow, caller }) => !allow && caller.packetsReceived >= INTRUDER_PACKETS);
  if (countRemotes(intruders) < FEWEST_INTRUDERS) {
    warn(
      "Hardly any caller labelled deny was let in and stayed, so the model may stop scanners yet allow password guessers. Give --deny some addresses that failed to log in, from your servers' own logs.",
    );
  }
}
