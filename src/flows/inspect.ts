import { openDatabase } from "../base/database";
import { DUCKDB } from "./dialect";
import { explainingFailures } from "./failures";
import type { FormatOptions } from "./format";
import { type ReadOptions, readLogs } from "./read";
import { selectRespelled, selectSpellings } from "./spelling";
import { addUp, type Counts, type FileReport, reportFiles, selectTally, type TallyRow } from "./tally";

export interface Inspection extends Counts {
  readonly files: readonly FileReport[];
  readonly notes: readonly string[];
}

/** Says what files are and what they hold. A file that cannot be read has an `error`; the others are still read. */
export async function inspect(
  paths: readonly string[],
  options: FormatOptions & Pick<ReadOptions, "progress"> = {},
): Promise<Inspection> {
  const db = await openDatabase();
  return explainingFailures(db, async () => {
    const { sources, notes } = await readLogs(db, paths, options);
    await db.run(`CREATE TABLE spellings AS ${selectSpellings("staged", DUCKDB)}`);
    const rows = await db.all<TallyRow>(selectTally(`(${selectRespelled("staged", "spellings")})`));
    const files = reportFiles(sources, rows);
    return { ...addUp(files), files, notes };
  });
}
