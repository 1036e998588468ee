import { join } from "node:path";
import type { Database } from "../../base/database";
import { readParquet } from "../../base/sql";
import type { FlowHolder } from "../rollup/survey";
import { writeParquet } from "../store/parquet";
import type { Tables } from "./tables";

/** DuckDB's types that Spark knows by another name, once they are in a Parquet file. */
const SPARK_TYPES: Readonly<Record<string, string>> = { VARCHAR: "STRING", HUGEINT: "DOUBLE" };

/** Spark as the holder of the flows. Tables go between it and `db` as Parquet files in the draft folder. */
export function carryBetween(tables: Tables, db: Database, draft: string): FlowHolder {
  return {
    run: (steps) => tables.run(steps),
    async fetch(names) {
      for (const name of names) await db.run(`CREATE VIEW ${name} AS FROM ${readParquet(await tables.download(name))}`);
    },
    async send(names) {
      for (const name of names) {
        const described = await db.all<{ column_name: string; column_type: string }>(`DESCRIBE ${name}`);
        const columns = described.map(({ column_name, column_type }) => [
          column_name,
          SPARK_TYPES[column_type] ?? column_type,
        ]);
        // Spark leaves out its joins with a table that it knows to be empty.
        const isEmpty = (await db.all(`FROM ${name} LIMIT 1`)).length === 0;
        const paths = isEmpty ? [] : [await writeParquet(db, `FROM ${name}`, join(draft, name))];
        await tables.fromOwnFiles(name, Object.fromEntries(columns), "parquet", paths);
      }
    },
  };
}
