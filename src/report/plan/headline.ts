import { sumOf } from "../../base/collections";
import { counted, formatCount, formatShare } from "../../base/words";
import type { Exposure, Plan, PortPlan } from "../../plan/types";
import { addUp, countChanges, describeAddresses } from "./words";

const ALL_IPV4 = 2 ** 32;

/** One line: what changes, how much exposure closes, and what traffic would be cut. */
export function headlineOf(plan: Plan): string {
  const ports = plan.targets.flatMap((target) => target.ports.filter((port) => port.recommended));
  const dropped = plan.dropped.flatMap(({ ranges }) => ranges.map(() => ({ change: "removed" as const })));
  const ranges = [...ports.flatMap((port) => port.ranges), ...dropped];
  const without = sumOf(plan.targets, (target) => target.ports.length) - ports.length;
  const verdict = plan.findings.length > 0 ? "Plan stopped" : "Plan";
  const changes = plan.changed
    ? `${verdict}: ${countChanges(ranges)}.`
    : `${verdict}: no changes; ${counted(ranges.length, "range")} kept.`;
  const forPerson = sumOf(ports, ({ review, newcomers }) => review.length + newcomers.length);
  return [
    ...(ports.length + dropped.length > 0 ? [changes] : [`${verdict}.`]),
    ...(ports.length > 0 ? [exposureOf(ports), cutOf(ports)] : []),
    ...(without > 0 ? [`No recommendation for ${counted(without, "port")}.`] : []),
    ...(forPerson > 0 ? [`${counted(forPerson, "caller")} to review.`] : []),
  ].join(" ");
}

export function exposureOf(ports: readonly PortPlan[]): string {
  const exposures = ports.map(({ exposure }) => exposure);
  const [before, after] = [addUp(exposures.map((each) => each.before)), addUp(exposures.map((each) => each.after))];
  const [from, to] = [describeBefore(exposures), describeAddresses(after)];
  const subject = ports.length > 1 ? `Exposure over ${ports.length} ports` : "Exposure";
  const closed = before.ipv4 > after.ipv4 ? ` (${formatShare(1 - after.ipv4 / before.ipv4, 2)} closed)` : "";
  const open = exposures.filter(({ defeated }) => defeated).length;
  if (open === 0) return from === to ? `${subject} stays at ${to}.` : `${subject} goes from ${from} to ${to}${closed}.`;
  const outcome = from === to ? `will be ${to}` : `will go from ${from} to ${to}${closed}`;
  return `${subject} ${outcome} only once another rule is removed: it keeps ${ports.length > 1 ? counted(open, "port") : "the port"} open to the world.`;
}

function describeBefore(exposures: readonly Exposure[]): string {
  const others = exposures.filter(({ before }) => before.ipv4 < ALL_IPV4);
  const rest = describeAddresses(addUp(others.map(({ before }) => before)));
  if (others.length === exposures.length) return rest;
  const world = `the whole internet${exposures.some(({ basis }) => basis === "assumed-open") ? " (assumed)" : ""}`;
  return others.length === 0 ? world : `${world} on ${exposures.length - others.length} and ${rest} on the rest`;
}

export function cutOf(ports: readonly PortPlan[]): string {
  const callers = sumOf(ports, ({ cut }) => cut.callers);
  if (callers === 0) return "No traffic is cut.";
  const packets = sumOf(ports, ({ cut }) => cut.packets);
  const share =
    packets /
    Math.max(
      1,
      sumOf(ports, ({ traffic }) => traffic.packets),
    );
  const allowed = sumOf(ports, ({ blocked }) => blocked.filter((caller) => caller.allowed).length);
  const verdict = allowed > 0 ? `the model allows ${formatCount(allowed)} of them` : "all rejected by the model";
  return `It cuts ${counted(callers, "caller")} (${verdict}) with ${counted(packets, "packet")}, ${formatShare(share)} of the traffic.`;
}
