import { halvesOf } from "../../../base/arrays";
import { readColumns } from "../../../base/columns";
import type { Queries } from "../../../base/database";
import { NULL } from "../../../base/parquet/cells";
import { type Lexicon, lexiconOf } from "../../../base/parquet/dictionary";
import type { Window } from "../../schema";
import { during } from "../step";

const OWNER = ["organization", "vm", "interface", "local"] as const;

/** The names of some pairs, which are numbered in the order of `pair`. */
export interface Pairs {
  readonly count: number;
  /** A `Pair` of assembly/row.ts for each. Its owner is its position in the lexicons of `OWNER`. */
  readonly table: Int32Array;
  readonly lexicons: Readonly<Record<(typeof OWNER)[number] | "remote", Lexicon>>;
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
  const ofOwners = (name: (typeof OWNER)[number]) => lexiconOf(owners.map((owner) => owner[name] ?? ""));
  const halves = halvesOf(hashes);
  const table = new Int32Array(hashes.length * 4);
  for (let pair = 0; pair < hashes.length; pair++) {
    const owner = ownerOfPair[pair]!;
    table[4 * pair] = halves[2 * pair]!;
    table[4 * pair + 1] = halves[2 * pair + 1]!;
    table[4 * pair + 2] = owner;
    table[4 * pair + 3] = owners[owner]!.interface === null ? NULL : owner;
  }
  return {
    count: hashes.length,
    table,
    lexicons: {
      organization: ofOwners("organization"),
      vm: ofOwners("vm"),
      interface: ofOwners("interface"),
      local: ofOwners("local"),
      remote: lexiconOf(remotes!.text.split(" ")),
    },
  };
}
