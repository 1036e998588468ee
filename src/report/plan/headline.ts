import { sumOf } from "../../base/collections";
import { counted, formatCount, formatShare } from "../../base/words";
import type { Plan, PortPlan } from "../../plan/types";
import { addUp, countChanges, describeAddresses } from "./words";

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
  const before = addUp(ports.map(({ exposure }) => exposure.before));
  const after = addUp(ports.map(({ exposure }) => exposure.after));
  const [from, to] = [describeAddresses(before), describeAddresses(after)];
  const closed = before.ipv4 > after.ipv4 ? ` (${formatShare(1 - after.ipv4 / before.ipv4, 2)} closed)` : "";
  const assumed = ports.some(({ exposure }) => exposure.basis === "assumed-open") ? ", taken to be open today," : "";
  if (ports.some(({ exposure }) => exposure.defeated)) {
    const outcome = from === to ? `${to}` : `${to}, from ${from}${closed},`;
    return `Another rule still opens ${ports.length > 1 ? "a" : "the"} port to the world; exposure is ${outcome} only once that is removed.`;
  }
  return from === to ? `Exposure stays at ${to}.` : `Exposure goes from ${from}${assumed} to ${to}${closed}.`;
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
