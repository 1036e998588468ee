import { join } from "node:path";
import type { Database } from "../../base/database";
import { sqlText } from "../../base/sql";
import type { Transaction } from "./transaction";

export async function writeParquet(db: Database, query: string, path: string): Promise<string> {
  await db.run(`COPY (${query}) TO ${sqlText(path)} (FORMAT parquet)`);
  return path;
}

/** Stores the rows of a query as the files that replace some of a part's. */
export async function rewrite(
  db: Database,
  { draft, adopt }: Transaction,
  kind: "traffic" | "records" | "seen",
  query: string,
): Promise<string[]> {
  return [adopt(await writeParquet(db, query, join(draft, "rewritten")), kind)];
}
