import { readColumns } from "../../../base/columns";
import type { Queries } from "../../../base/database";
import type { Window } from "../../schema";
import { during } from "../step";
import { PLACE_SHIFT, SHOWS_REPLIES, SOURCE_IS_OURS } from "./traits";

/* What the survey has found, as the tables in which plain records look it up. */

export const NUMBERED_PLACES = `(
  SELECT place, row_number() OVER (ORDER BY place)::INTEGER AS number FROM (SELECT DISTINCT place FROM places))`;

export type Links = readonly [hashes: BigInt64Array, pairs: Int32Array, sides: Int32Array];

/** Those of `numbered_links`. */
export function readLinks(db: Queries): Promise<Links> {
  const side = `(number << ${PLACE_SHIFT}) + if(ours, ${SOURCE_IS_OURS}, 0)
    + if(place IN (FROM replying_places), ${SHOWS_REPLIES}, 0)`;
  const links = `SELECT link, pair, ${side} FROM numbered_links JOIN ${NUMBERED_PLACES} USING (place)`;
  return readColumns(db, links, [BigInt64Array, Int32Array, Int32Array]);
}

/** All that are summarized, before their pairs have numbers or anything is known of replies. */
export function readUnnumberedLinks(db: Queries): Promise<Links> {
  const links = `
    SELECT link, 0, (number << ${PLACE_SHIFT}) + if(ours, ${SOURCE_IS_OURS}, 0)
    FROM links JOIN ${NUMBERED_PLACES} USING (place) WHERE skip IS NULL`;
  return readColumns(db, links, [BigInt64Array, Int32Array, Int32Array]);
}

/** The pairs of ports, of those that are not plain, at which the VM is the client. */
export type CallsOut = readonly [places: Int32Array, protocols: Int32Array, local: Int32Array, remote: Int32Array];

export function readCallsOut(db: Queries, hours: Window): Promise<CallsOut> {
  const calls = `
    SELECT number, protocol::INTEGER, local_port, remote_port
    FROM ${during("roles", hours)} JOIN ${NUMBERED_PLACES} USING (place) WHERE NOT inbound`;
  return readColumns(db, calls, [Int32Array, Int32Array, Int32Array, Int32Array]);
}
