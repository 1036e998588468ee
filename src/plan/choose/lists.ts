import { counted, formatCount } from "../../base/words";
import { FAMILIES } from "../../net/address";
import { AddressSet } from "../../net/address-set";
import { findCovers } from "../../net/grouping/covers";
import { smallestMaxSize } from "../../net/grouping/group";
import { formatPort } from "../../net/port";
import { formatRange, outermostRanges, type Range } from "../../net/range";
import type { Room } from "../clouds";
import type { Target } from "../config/load";
import type { Finding } from "../types";
import { type Budget, fitsBudget } from "./budget";
import { type Needs, needsOf, type PortFacts } from "./needs";
import { chooseLists } from "./steady";

/** A target's lists, in the order of its ports. */
export interface Choice {
  readonly needs: readonly Needs[];
  /** Undefined when no cover exists. */
  readonly lists?: Lists;
  /** Why none does. */
  readonly findings: readonly Finding[];
}

type Lists = readonly (readonly Range[])[];

const NO_LIMIT: Room = { ipv4: Infinity, ipv6: Infinity, total: Infinity, reason: "" };
/** AWS holds old and new rules at once during an update, so a full group could take no change. */
const RULES_PER_SPARE_RULE = 20;
const MOST_ROUNDS = 5;

/** Chooses the lists that the next plan, given the same traffic, would choose again. */
export function chooseFor(target: Target, facts: readonly PortFacts[], inForce: Lists, room = NO_LIMIT): Choice {
  const never = AddressSet.of(target.never);
  const budget: Budget = { maxRanges: target.maxRanges, maxSize: target.maxSize, never, room };
  const options = { always: AddressSet.of(target.always), preferred: { ...budget, room: withSpare(room, target) } };
  const needsGiven = (lists: Lists) => facts.map((port, index) => needsOf(target, port, lists[index]!));
  const choose = (needs: readonly Needs[]) => chooseLists(withOptional(needs, options.preferred), budget, options);
  const needs = needsGiven(inForce);
  let lists = choose(needs);
  if (!lists) return { needs, findings: explainNoCover(target, needs, budget, room) };
  // What is in grace depends on what is in force, so there a new list can call for another.
  const hasGrace = facts.some(({ earlier, spansGrace }) => earlier.length > 0 || !spansGrace);
  for (let round = 0, last = inForce; hasGrace && round < MOST_ROUNDS && spell(lists) !== spell(last); round++) {
    last = lists;
    lists = choose(needsGiven(last)) ?? last;
  }
  return { needs, lists, findings: [] };
}

/** Takes the optional ranges as well, if nothing has to be merged to make room for them. */
function withOptional(needs: readonly Needs[], budget: Budget): readonly Needs[] {
  const generous = needs.map((each) => ({ ...each, required: outermostRanges([...each.required, ...each.optional]) }));
  return fitsBudget(
    generous.map(({ required }) => required),
    budget,
  )
    ? generous
    : needs;
}

function withSpare(room: Room, { cloud, optimum }: Target): Room {
  if (cloud?.kind !== "aws" || optimum) return room;
  const less = (rules: number) => rules - Math.floor(rules / RULES_PER_SPARE_RULE);
  return { ...room, ipv4: less(room.ipv4), ipv6: less(room.ipv6) };
}

function spell(lists: Lists): string {
  return lists.map((ranges) => ranges.map(formatRange).join()).join(";");
}

function explainNoCover(target: Target, needs: readonly Needs[], budget: Budget, room: Room): Finding[] {
  const fewest = (required: readonly Range[], maxSize = budget.maxSize) =>
    findCovers(required, { ...budget, maxSize }).fewest;
  const size = `at most ${counted(budget.maxSize, "address")}`;
  const findings = needs.flatMap(({ required }, index): Finding[] => {
    if (fewest(required) <= budget.maxRanges) return [];
    const enough = smallestMaxSize(required, budget.maxRanges, budget.never);
    const message = `No cover exists: the callers need ${counted(fewest(required), "range")} of ${size}, and maxRanges is ${formatCount(budget.maxRanges)}.`;
    const remedy = `maxRanges: ${fewest(required)}${enough ? `, or maxSize: ${enough}` : ""}`;
    return [{ kind: "no-cover", target: target.name, port: formatPort(target.ports[index]!), message, remedy }];
  });
  const shares = [
    ...FAMILIES.map((family) => ({ families: [family], most: room[`ipv${family}`], name: `IPv${family} range` })),
    { families: FAMILIES, most: room.total, name: "range" },
  ];
  const needed = ({ families }: (typeof shares)[number], maxSize?: bigint) =>
    needs.reduce(
      (sum, { required }) =>
        sum +
        fewest(
          required.filter(({ family }) => families.includes(family)),
          maxSize,
        ),
      0,
    );
  const over = shares.find((share) => needed(share) > share.most);
  if (!over) return findings;
  const sizes = Array.from({ length: 33 }, (_, hostBits) => 1n << BigInt(hostBits));
  const enough = sizes.find(
    (size) => size > budget.maxSize && shares.every((share) => needed(share, size) <= share.most),
  );
  const moreRoom =
    target.cloud?.kind === "aws"
      ? "Have the quota raised and set rulesPerGroup, or add a group under securityGroupIds."
      : "Free sources in the NSG, or set prefixesPerGroup if Azure allows more.";
  const message = `No cover exists: the callers need ${counted(needed(over), over.name)} of ${size}, and there is room for ${formatCount(over.most)} (${room.reason}). ${moreRoom}`;
  return [
    ...findings,
    { kind: "no-cover", target: target.name, message, remedy: enough ? `maxSize: ${enough}` : undefined },
  ];
}
