import { HOURS_PER_DAY } from "../base/time";
import { counted } from "../base/words";
import { parseAddress } from "../net/address";
import { formatRange, rangeAround } from "../net/range";
import type { Caller, Summaries } from "../summaries/types";

/** Why an endpoint gets no recommendation. */
export interface Abstention {
  readonly kind: "no-traffic" | "too-few-days" | "public-service";
  /** The evidence, as a sentence. The remedy depends on the command, which adds it. */
  readonly message: string;
}

export interface AbstentionOptions {
  /** The fewest UTC days, from the first traffic to the end of the window. Default 7, so that weekly jobs are seen. */
  readonly minDays?: number;
}

export const DEFAULT_MIN_DAYS = 7;

/** Callers from this many networks, most of them seen on one day only, are the public: tomorrow's will be others. */
const PUBLIC_NETWORKS = 100;
const NETWORK_PREFIX = { 4: 24, 6: 48 } as const;
/** A handshake and a banner take fewer. */
const CONVERSATION_PACKETS = 3;

/** Remote access and databases. A crowd that talks to these is guessing passwords. */
const LOGIN_PORTS = new Set([
  21, 22, 23, 135, 139, 445, 1433, 1521, 2222, 2375, 3306, 3389, 5432, 5900, 5985, 5986, 6379, 9200, 11211, 27017,
]);

type MaybeJudged = Caller & { readonly allowed?: boolean };

/** Given all the callers of one port, on one VM or several, says why no list should be made for it, if so. */
export async function findAbstention(
  summaries: Summaries,
  callers: readonly MaybeJudged[],
  { minDays = DEFAULT_MIN_DAYS }: AbstentionOptions = {},
): Promise<Abstention | undefined> {
  if (!callers.some((caller) => caller.served)) {
    const message =
      callers.length === 0
        ? "No traffic reached this port in the window."
        : `No traffic was answered on this port in the window, though ${counted(callers.length, "address")} tried.`;
    return { kind: "no-traffic", message };
  }
  const firstHour = callers.reduce((first, caller) => Math.min(first, caller.firstHour), summaries.window.toHour);
  const days = Math.ceil(summaries.window.toHour / HOURS_PER_DAY) - Math.floor(firstHour / HOURS_PER_DAY);
  if (days < minDays) {
    const message = `Too few days: the logs of this port span ${counted(days, "day")}, and the minimum is ${minDays}.`;
    return { kind: "too-few-days", message };
  }
  return findPublicService(summaries, callers);
}

/** Whether the callers of one port are the public. It needs no model, but uses `allowed` where callers have it. */
export async function findPublicService(
  summaries: Summaries,
  callers: readonly MaybeJudged[],
): Promise<Abstention | undefined> {
  // A model that has only seen private services rejects the public, so its "no" is not taken as proof.
  const visitors = callers.filter((caller) => caller.served && (caller.allowed || converses(caller)));
  if (visitors.length < PUBLIC_NETWORKS) return undefined;
  const probers = new Set((await summaries.probers()).map((prober) => prober.remote));
  const { networks, passing } = countNetworks(
    visitors.filter((caller) => caller.allowed || !probers.has(caller.remote)),
  );
  if (networks < PUBLIC_NETWORKS || passing < networks / 2) return undefined;
  return {
    kind: "public-service",
    message: `This looks like a public service, whose callers cannot be listed: it served ${counted(networks, "network")}, ${counted(passing, "of them", "of them")} on one day only.`,
  };
}

function converses(caller: Caller): boolean {
  return (
    !LOGIN_PORTS.has(caller.port.number) &&
    (caller.port.protocol === "udp" || caller.packetsReceived >= CONVERSATION_PACKETS)
  );
}

function countNetworks(callers: readonly Caller[]): { networks: number; passing: number } {
  const spans = new Map<string, { first: number; last: number }>();
  for (const { remote, firstHour, lastHour } of callers) {
    const address = parseAddress(remote);
    const network = formatRange(rangeAround(address, NETWORK_PREFIX[address.family]));
    const span = spans.get(network) ?? { first: firstHour, last: lastHour };
    spans.set(network, { first: Math.min(span.first, firstHour), last: Math.max(span.last, lastHour) });
  }
  const passing = [...spans.values()].filter(({ first, last }) => last - first < HOURS_PER_DAY).length;
  return { networks: spans.size, passing };
}
