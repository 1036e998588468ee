import { readColumns } from "../../../base/columns";
import type { Queries } from "../../../base/database";
import { type Lexicon, lexiconOfLongs, lexiconOfTexts } from "../../../base/parquet/chunk-encoder";
import type { Window } from "../../schema";
import { during } from "../step";

export const OWNER = ["organization", "vm", "interface", "local"] as const;

/** The names of some pairs, which are numbered in the order of `pair`. */
export interface Pairs {
  /** Of each pair: its position in the lexicons of `OWNER`. */
  readonly owners: Int32Array;
  /** Of each owner. */
  readonly hasInterface: readonly boolean[];
  readonly lexicons: Readonly<Record<(typeof OWNER)[number] | "remote" | "pair", Lexicon>>;
}

/** The links that are summarized, column by column. */
export interface Links {
  readonly links: BigInt64Array;
  readonly places: BigInt64Array;
  readonly pairs: Int32Array;
  readonly ours: Int32Array;
  /** Whether the logs of its place show any reply. */
  readonly showsReplies: Int32Array;
}

/** Makes `numbered_links`: the links of some hours, with their pair's number as `pair`. */
export async function numberPairs(db: Queries, hours: Window): Promise<Pairs> {
  const links = `(SELECT *, hash(${OWNER}) AS owner FROM ${during("links", hours)} WHERE skip IS NULL OR is_twin)`;
  await db.run(`
    CREATE OR REPLACE TABLE owners AS
      SELECT *, row_number() OVER ()::INTEGER - 1 AS number FROM (SELECT DISTINCT owner, ${OWNER} FROM ${links});
    CREATE OR REPLACE TABLE pairs AS
      SELECT *, row_number() OVER (ORDER BY pair)::INTEGER - 1 AS number
      FROM (SELECT DISTINCT pair, remote, number AS owner FROM ${links} JOIN owners USING (owner));
    CREATE OR REPLACE VIEW numbered_links AS SELECT link, ours, place, number AS pair FROM ${links} JOIN pairs USING (pair)`);
  const owners = await db.all<Record<(typeof OWNER)[number], string | null>>("FROM owners ORDER BY number");
  const [hashes, ownerOfPair] = await readColumns(db, "SELECT pair, owner FROM pairs ORDER BY number", [
    BigInt64Array,
    Int32Array,
  ]);
  // Addresses hold no space, and one long text crosses over far quicker than many short ones.
  const [remotes] = await db.all<{ text: string }>("SELECT string_agg(remote, ' ' ORDER BY number) AS text FROM pairs");
  const ofOwners = (name: (typeof OWNER)[number]) => lexiconOfTexts(owners.map((owner) => owner[name] ?? ""));
  return {
    owners: ownerOfPair,
    hasInterface: owners.map((owner) => owner.interface !== null),
    lexicons: {
      organization: ofOwners("organization"),
      vm: ofOwners("vm"),
      interface: ofOwners("interface"),
      local: ofOwners("local"),
      remote: lexiconOfTexts(remotes!.text.split(" ")),
      pair: lexiconOfLongs(hashes),
    },
  };
}

/** Those of `numbered_links`. */
export async function readLinks(db: Queries): Promise<Links> {
  const [links, places, pairs, ours, showsReplies] = await readColumns(
    db,
    "SELECT link, place, pair, ours::INTEGER, (place IN (FROM replying_places))::INTEGER FROM numbered_links",
    [BigInt64Array, BigInt64Array, Int32Array, Int32Array, Int32Array],
  );
  return { links, places, pairs, ours, showsReplies };
}

/** The pairs of ports, of those that are not plain, at which the VM is the client. */
export interface CallsOut {
  readonly places: BigInt64Array;
  readonly protocols: Int32Array;
  readonly localPorts: Int32Array;
  readonly remotePorts: Int32Array;
}

export async function readCallsOut(db: Queries, hours: Window): Promise<CallsOut> {
  const [places, protocols, localPorts, remotePorts] = await readColumns(
    db,
    `SELECT place, protocol::INTEGER, local_port, remote_port FROM ${during("roles", hours)} WHERE NOT inbound`,
    [BigInt64Array, Int32Array, Int32Array, Int32Array],
  );
  return { places, protocols, localPorts, remotePorts };
}
