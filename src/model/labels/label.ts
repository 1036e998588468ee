import { HOURS_PER_DAY } from "../../base/time";
import { type Address, parseAddress } from "../../net/address";
import type { Window } from "../../summaries/schema";
import type { Caller, Prober } from "../../summaries/types";
import type { LabelSource, Recipe } from "../types";
import type { ExpertRules, Verdict } from "./expert-rules";
import type { StatementIndex } from "./statements";

export interface Evidence {
  readonly window: Window;
  readonly callers: readonly Caller[];
  readonly probers: readonly Prober[];
  readonly rules: ExpertRules;
  readonly statements: StatementIndex;
}

export interface Labelled {
  readonly caller: Caller;
  readonly allow: boolean;
  readonly source: LabelSource;
  /** Whether experts restrict the endpoint. */
  readonly firewalled: boolean;
}

type Label = Pick<Labelled, "allow" | "source">;

interface Call {
  readonly caller: Caller;
  readonly verdict: Verdict;
}

/** All that is known of one remote address. */
interface Dossier {
  readonly address: Address;
  readonly calls: Call[];
  readonly prober?: Prober;
}

export function labelCallers(evidence: Evidence, recipe: Recipe): Labelled[] {
  const labelled: Labelled[] = [];
  for (const dossier of compileDossiers(evidence)) {
    const infer = recipe === "paper" ? labelAsInPaper : inferLabels(dossier, evidence);
    for (const call of dossier.calls) {
      const stated = evidence.statements.find(dossier.address, call.caller);
      const label = stated ?? infer(call);
      // How a caller looks when it gets no answer says nothing of how a welcome one looks.
      if (!label || (label.allow && !call.caller.served && recipe !== "paper" && call.caller.packetsRejected > 0))
        continue;
      const firewalled = call.verdict !== "open" && call.verdict !== "unknown";
      labelled.push({ caller: call.caller, allow: label.allow, source: label.source, firewalled });
    }
  }
  return labelled;
}

export function countRemotes(samples: readonly Labelled[]): number {
  return new Set(samples.map(({ caller }) => caller.remote)).size;
}

function compileDossiers({ callers, probers, rules }: Evidence): Iterable<Dossier> {
  const proberAt = new Map(probers.map((prober) => [prober.remote, prober]));
  const dossiers = new Map<string, Dossier>();
  for (const caller of callers) {
    const { remote } = caller;
    const dossier = dossiers.get(remote) ?? { address: parseAddress(remote), calls: [], prober: proberAt.get(remote) };
    dossier.calls.push({ caller, verdict: rules.verdict(dossier.address, caller) });
    dossiers.set(remote, dossier);
  }
  return dossiers.values();
}

function labelAsInPaper({ verdict }: Call): Label | undefined {
  return verdict === "open" || verdict === "unknown" ? undefined : { allow: verdict !== "deny", source: "firewall" };
}

function inferLabels(
  { address, calls, prober }: Dossier,
  { rules, window }: Evidence,
): (call: Call) => Label | undefined {
  const organizations = [...new Set(calls.map(({ caller }) => caller.organization))];
  const friends = organizations.filter((organization) => rules.names(organization, address));
  const refusals = calls.filter(
    ({ verdict, caller }) =>
      verdict === "deny" || (verdict === "unknown" && !caller.served && caller.packetsRejected > 0),
  );
  const closed = prober?.closedPorts ?? 0;
  const regular = calls.some(
    ({ caller }) =>
      caller.served &&
      caller.activeDays >= (0.3 * (window.toHour - window.fromHour)) / HOURS_PER_DAY &&
      caller.activeHours >= 4,
  );
  const insider =
    organizations.length === 1 && (prober?.organizations ?? 0) <= 1 && refusals.length + closed <= 2 && regular;

  if (friends.length > 0) {
    const suspect = refusals.some(({ caller }) => !friends.includes(caller.organization)) && closed > 0;
    return ({ caller, verdict }) => {
      if (suspect || !friends.includes(caller.organization)) return undefined;
      if (verdict === "deny") return undefined;
      if (verdict === "allow") return { allow: true, source: "firewall" };
      return caller.served ? { allow: true, source: "carried" } : undefined;
    };
  }
  if (insider && refusals.length + closed > 0) return () => undefined;
  if (refusals.length > 0)
    return ({ verdict }) => ({ allow: false, source: verdict === "deny" ? "firewall" : "carried" });
  if (closed >= 2) return () => ({ allow: false, source: "probes" });
  return () => undefined;
}
