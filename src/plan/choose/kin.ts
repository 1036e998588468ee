import { type JudgedCaller, judgeCallers } from "../../model/judge";
import type { Model } from "../../model/types";
import type { Caller, Summaries } from "../../summaries/types";
import { gotThrough } from "../remotes";

/** Anyone may call a web port, so whoever calls there says nothing about a private service's callers. */
const WEB_PORTS = new Set([80, 443, 8080, 8443]);

const isWelcome = (caller: JudgedCaller) => caller.allowed && gotThrough(caller);

/** The first three octets of an IPv4 caller. */
function networkOf({ remote }: Caller): string | undefined {
  return remote.includes(".") ? remote.slice(0, remote.lastIndexOf(".")) : undefined;
}

/**
 * The callers, at any endpoint, that share a /24 with an allowed one of `judged`. Someone who calls a database once a
 * week shows one address there, and shows that it moves on the bastion.
 */
export async function findNear(
  summaries: Summaries,
  model: Model,
  judged: readonly JudgedCaller[],
): Promise<JudgedCaller[]> {
  const networks = [...new Set(judged.filter(isWelcome).flatMap((caller) => networkOf(caller) ?? []))];
  return networks.length === 0 ? [] : judgeCallers(summaries, model, { networks, includeSilentPorts: true });
}

/** Those of `near` that are near one of `judged`, and welcome at a private service of the same organization. */
export function kinOf(judged: readonly JudgedCaller[], near: readonly JudgedCaller[]): Caller[] {
  const placeOf = (caller: Caller) => `${caller.organization} ${networkOf(caller)}`;
  const places = new Set(judged.filter((caller) => isWelcome(caller) && networkOf(caller)).map(placeOf));
  return near.filter(
    (caller) => caller.allowed && caller.served && !WEB_PORTS.has(caller.port.number) && places.has(placeOf(caller)),
  );
}
