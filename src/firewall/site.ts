import { at, InputError, quote } from "../base/errors";
import { formatRange, parseRange, rangeSize } from "../net/range";
import { checkName, type Facts, normalAddress } from "./facts";
import { ALL_PORTS, ANYONE, parsePortSpan, parseProtocol } from "./rule";
import type { Peer, Rule } from "./types";

/** A value from the user's file, with the place to name if it is wrong. */
export interface Located {
  readonly text: string;
  readonly place: string;
}

export interface SiteRule {
  readonly ports: readonly Located[];
  readonly allow: readonly Located[];
  readonly deny: readonly Located[];
}

/** A machine as flowfence's own YAML or CSV describes it. */
export interface SiteHost {
  readonly place: string;
  readonly vm?: string;
  readonly organization?: string;
  readonly addresses: readonly Located[];
  readonly rules: readonly SiteRule[];
}

export function addNetwork({ text, place }: Located, organization: string | undefined, facts: Facts): void {
  at(place, () => {
    const range = formatRange(parseRange(text));
    facts.networks.push({ cloud: "site", range, organization: organization && checkName(organization) });
  });
}

export function addHost(host: SiteHost, facts: Facts): void {
  const addresses: string[] = [];
  const prefixes: string[] = [];
  for (const { text, place } of host.addresses) {
    const range = at(place, () => parseRange(text));
    if (rangeSize(range) === 1n) addresses.push(normalAddress(text.split("/")[0]!));
    else prefixes.push(formatRange(range));
  }
  const name = host.vm ?? addresses[0];
  if (!name || host.addresses.length === 0) {
    throw new InputError(`${host.place}: a host needs an address, and a vm name too if it has only ranges. Add them.`);
  }
  const id = at(host.place, () => checkName(name)).toLowerCase();
  const organization = at(host.place, () => host.organization && checkName(host.organization));
  facts.interfaces.push({
    cloud: "site",
    id,
    kind: "vm",
    vm: id,
    name,
    organization,
    addresses: [...new Set(addresses)],
    prefixes: [...new Set(prefixes)],
    groups: host.rules.length > 0 ? [id] : undefined,
  });
  if (host.rules.length > 0)
    facts.groups.push({ cloud: "site", id, name, rules: rulesOf(host.rules, id), outboundRules: [] });
}

/** The first match decides, and a port with an allow-list turns everyone else away. */
function rulesOf(entries: readonly SiteRule[], group: string): Rule[] {
  const steps: Step[] = [];
  const closing = new Map<string, Step>();
  for (const entry of entries) {
    const actions = (["deny", "allow"] as const).filter((action) => entry[action].length > 0);
    for (const port of entry.ports) {
      for (const action of actions) addStep(steps, { port, action, sources: entry[action].map(parseSource) });
      if (actions.includes("allow")) closing.set(port.text, { port, action: "deny", sources: [ANYONE] });
    }
  }
  const shared = { group, destinations: [ANYONE], limitsSourcePorts: false, own: false, builtIn: false };
  return [...steps, ...closing.values()].map(({ port, ...step }, index) => ({
    ...shared,
    ...step,
    ...at(port.place, () => parseScope(port.text)),
    priority: index + 1,
  }));
}

interface Step {
  readonly port: Located;
  readonly action: Rule["action"];
  readonly sources: Peer[];
}

/** A thousand rows of one list make one rule. */
function addStep(steps: Step[], step: Step): void {
  const last = steps.at(-1);
  if (last?.port.text !== step.port.text || last.action !== step.action) steps.push(step);
  else for (const source of step.sources) last.sources.push(source);
}

const ANY = /^(\*|any|all)$/i;

function parseScope(text: string): Pick<Rule, "protocol" | "ports"> {
  if (ANY.test(text)) return { protocol: "any", ports: [ALL_PORTS] };
  const [, span, protocol] = /^(.+)\/(tcp|udp)$/i.exec(text) ?? [];
  if (!span) throw new InputError(`${quote(text)} is not a port. Write it like 22/tcp, 8000-8080/tcp or any.`);
  return { protocol: parseProtocol(protocol!), ports: [parsePortSpan(span)] };
}

function parseSource({ text, place }: Located): Peer {
  return ANY.test(text) ? ANYONE : { kind: "range", value: at(place, () => formatRange(parseRange(text))) };
}
