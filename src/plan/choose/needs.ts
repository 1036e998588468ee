import { parseAddress } from "../../net/address";
import { AddressSet } from "../../net/address-set";
import { hostBitsWithin } from "../../net/grouping/covers";
import { outermostRanges, type Range, rangeAround, rangeSize } from "../../net/range";
import type { Caller } from "../../summaries/types";
import type { Target } from "../config/load";
import { belongs, gotThrough, type Remote, remotesIn } from "../remotes";
import type { SteadyDemand } from "./steady";
import { IPV6_SUBNET_PREFIX, movingPools, movingSubnets, openPool, type Pool } from "./widen";

/** What is known of one port. */
export interface PortFacts {
  /** By address. */
  readonly remotes: readonly Remote[];
  /** The callers of the grace period, where that reaches back beyond the window. */
  readonly earlier: readonly Caller[];
  /** The window's end. */
  readonly toHour: number;
  /** Whether the logs cover a whole grace period, so that they can show a range to be quiet. */
  readonly spansGrace: boolean;
}

/** What a port's list has to hold, and why. */
export interface Needs extends SteadyDemand {
  /** Opened because addresses move. */
  readonly widened: AddressSet;
  /** IPv6 subnets whose addresses move, and which the settings do not let the list open. */
  readonly unfollowed: readonly Range[];
}

export function needsOf(target: Target, facts: PortFacts, inForce: readonly Range[]): Needs {
  const never = AddressSet.of(target.never);
  const always = AddressSet.of(target.always);
  const callers = facts.remotes.filter((remote) => belongs(remote) && !never.has(remote.address));
  const rejected = AddressSet.of(facts.remotes.filter((remote) => !remote.allowed).map(({ address }) => address));
  const avoid = rejected.subtract(always);
  const usable = target.optimum ? [] : inForce.filter((range) => !never.touches(range) && isWithinSize(range, target));
  const graced = inGrace(usable, facts).filter((range) => !always.has(range));
  const core = [...target.always, ...callers.map(({ address }) => rangeAround(address)), ...graced];

  const movers = target.widen && !target.optimum ? callers.filter(({ address }) => !always.has(address)) : [];
  const maxHostBits = hostBitsWithin(target.maxSize);
  const subnets = movingSubnets(movers, maxHostBits, facts.toHour);
  const pools = [...movingPools(movers, maxHostBits, facts.toHour), ...(target.ipv6Subnets ? subnets : [])];
  // Where as many are rejected as allowed, the next address is as likely an attacker's as a user's.
  const isFriendly = ({ block, members }: Pool) => avoid.countIn(block) < members.length;
  const shunned = avoid.union(never);
  const widened = pools.filter(isFriendly).flatMap((pool) => openPool(pool, shunned));

  const coreSet = AddressSet.of(core);
  return {
    required: outermostRanges([...core, ...widened]),
    avoid,
    keepable: usable.filter((range) => coreSet.touches(range)),
    widened: AddressSet.of(widened).subtract(coreSet),
    unfollowed: target.ipv6Subnets ? [] : subnets.map(({ block }) => block).filter((block) => !always.has(block)),
  };
}

export function isWithinSize(range: Range, { maxSize, ipv6Subnets }: Target): boolean {
  const isSubnet = ipv6Subnets && range.family === 6 && range.prefix >= IPV6_SUBNET_PREFIX;
  return isSubnet || rangeSize(range) <= maxSize;
}

/** Callers in force that the window no longer shows, and ranges that the logs are too short to call quiet. */
function inGrace(inForce: readonly Range[], { remotes, earlier, spansGrace }: PortFacts): Range[] {
  const admitted = AddressSet.of(inForce);
  const inWindow = new Set(remotes.map(({ text }) => text));
  const quiet = earlier
    .filter((caller) => gotThrough(caller) && !inWindow.has(caller.remote))
    .map(({ remote }) => rangeAround(parseAddress(remote)))
    .filter((range) => admitted.has(range));
  const unseen = spansGrace ? [] : inForce.filter((range) => remotesIn(remotes, range).length === 0);
  return [...quiet, ...unseen];
}
