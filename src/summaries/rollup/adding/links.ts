import { randomInt } from "node:crypto";
import { halvesOf } from "../../../base/arrays";
import { readColumns } from "../../../base/columns";
import type { Queries } from "../../../base/database";
import type { Window } from "../../schema";
import { during } from "../step";

/* What the survey has found, in the form in which plain records look it up. */

/** The words of a slot. A side is a place's number, from 1, above these two bits; so it is 0 only in a free slot. */
const [LOW, HIGH, PAIR, SIDE, SLOT] = [0, 1, 2, 3, 4];
export const SIDE_BITS = { ours: 1, showsReplies: 2 };
export const PLACE_SHIFT = 2;

const NUMBERED_PLACES = `(
  SELECT place, row_number() OVER (ORDER BY place)::INTEGER AS number FROM (SELECT DISTINCT place FROM places))`;

/** A hash table that threads share. All that is known of a link is in its slot, so a record waits for memory only once. */
export interface Links {
  readonly slots: Int32Array;
  readonly multiplier: number;
}

/** Those of `numbered_links`. */
export async function readLinks(db: Queries): Promise<Links> {
  const side = `(number << ${PLACE_SHIFT}) + if(ours, ${SIDE_BITS.ours}, 0)
    + if(place IN (FROM replying_places), ${SIDE_BITS.showsReplies}, 0)`;
  const [hashes, pairs, sides] = await readColumns(
    db,
    `SELECT link, pair, ${side} FROM numbered_links JOIN ${NUMBERED_PLACES} USING (place)`,
    [BigInt64Array, Int32Array, Int32Array],
  );
  const slotCount = 2 ** Math.ceil(Math.log2(2 * pairs.length + 2));
  const slots = new Int32Array(new SharedArrayBuffer(slotCount * SLOT * Int32Array.BYTES_PER_ELEMENT));
  const links = { slots, multiplier: randomInt(2 ** 31) | 1 };
  const halves = halvesOf(hashes);
  for (let row = 0; row < pairs.length; row++) {
    const at = slotOf(links, halves[2 * row]!, halves[2 * row + 1]!);
    slots[at + LOW] = halves[2 * row]!;
    slots[at + HIGH] = halves[2 * row + 1]!;
    slots[at + PAIR] = pairs[row]!;
    slots[at + SIDE] = sides[row]!;
  }
  return links;
}

function firstSlotOf({ slots, multiplier }: Links, low: number): number {
  return (Math.imul(low, multiplier) >>> Math.clz32(slots.length - 1)) & -SLOT;
}

function slotOf(links: Links, low: number, high: number): number {
  const { slots } = links;
  let at = firstSlotOf(links, low);
  while (slots[at + SIDE] !== 0 && (slots[at + LOW] !== low || slots[at + HIGH] !== high))
    at = (at + SLOT) & (slots.length - 1);
  return at;
}

/** Fills `pairs` and `sides` for some links. The side of one that is not summarized is 0. */
export function lookUpLinks(links: Links, hashes: BigInt64Array, pairs: Int32Array, sides: Int32Array): void {
  const { slots } = links;
  const halves = halvesOf(hashes);
  // With no branch in this loop, its waits for memory overlap.
  for (let row = 0; row < hashes.length; row++) sides[row] = slots[firstSlotOf(links, halves[2 * row]!)]!;
  for (let row = 0; row < hashes.length; row++) {
    const at = slotOf(links, halves[2 * row]!, halves[2 * row + 1]!);
    pairs[row] = slots[at + PAIR]!;
    sides[row] = slots[at + SIDE]!;
  }
}

/** The pairs of ports, of those that are not plain, at which the VM is the client. */
export interface CallsOut {
  readonly places: Int32Array;
  readonly protocols: Int32Array;
  readonly localPorts: Int32Array;
  readonly remotePorts: Int32Array;
}

export async function readCallsOut(db: Queries, hours: Window): Promise<CallsOut> {
  const [places, protocols, localPorts, remotePorts] = await readColumns(
    db,
    `SELECT number, protocol::INTEGER, local_port, remote_port
    FROM ${during("roles", hours)} JOIN ${NUMBERED_PLACES} USING (place) WHERE NOT inbound`,
    [Int32Array, Int32Array, Int32Array, Int32Array],
  );
  return { places, protocols, localPorts, remotePorts };
}
