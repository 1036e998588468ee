import type { Address } from "../net/address";
import { AddressSet } from "../net/address-set";
import type { Port } from "../net/port";
import type { Range } from "../net/range";
import type { Needs } from "./choose/needs";
import type { Target } from "./config/load";
import { heaviestFirst, type Remote } from "./remotes";

/** One port's list before and after, with the traffic to judge it by. */
export interface PortChange {
  readonly target: Target;
  readonly port: Port;
  /** By address. */
  readonly remotes: readonly Remote[];
  readonly needs: Needs;
  /** Undefined when the rules file has no list for the port. */
  readonly before?: readonly Range[];
  readonly after: readonly Range[];
  readonly admitted: AddressSet;
  /** Who gets through today and no longer would, heaviest first. */
  readonly cut: readonly Remote[];
}

/** `hasSideDoor` says who stays in without being listed. */
export function portChange(
  parts: Omit<PortChange, "admitted" | "cut">,
  hasSideDoor: (address: Address) => boolean,
): PortChange {
  const admitted = AddressSet.of(parts.after);
  const lost = (parts.before ? AddressSet.of(parts.before) : AddressSet.EVERYONE).subtract(admitted);
  const cut = parts.remotes.filter(
    ({ gotThrough, address }) => gotThrough && lost.has(address) && !hasSideDoor(address),
  );
  return { ...parts, admitted, cut: heaviestFirst(cut) };
}

const MOST_NAMED = 5;

/** "a, b, c and 4 more". */
export function nameSome(names: readonly string[]): string {
  const rest = names.length - MOST_NAMED;
  return rest > 0 ? `${names.slice(0, MOST_NAMED).join(", ")} and ${rest} more` : names.join(", ");
}
