import { groupBy } from "../../base/collections";
import { InputError } from "../../base/errors";
import { selectRecords } from "../../flows/record";
import { rootCause, SparkError } from "./failures";
import type { Readable } from "./files";
import { FILE_PROBLEM, selectFrom } from "./readers";
import type { Tables } from "./tables";

const FILE_COLUMNS = { uri: "STRING", file_index: "INTEGER", titles: "ARRAY<STRING>" };
const NO_RECORDS = `${selectRecords({ file: "0" }, "SELECT 0")} LIMIT 0`;

/**
 * Makes the table `staged`. A file that turns out to be unreadable gets a `problem`; then, unless `check` throws,
 * the others are read again without it.
 */
export async function stageRecords(tables: Tables, found: readonly Readable[], check: () => void): Promise<void> {
  const files = await withParquetSchemas(tables, found);
  const rows = files.map(({ uri, id, titles }) => [uri, id, titles]);
  await tables.fromRows("files", FILE_COLUMNS, rows);
  for (;;) {
    const sound = files.filter(({ source }) => !source.problem);
    const queries = await selectEachShape(tables, sound);
    check();
    try {
      const sql = queries.map((query) => `(${query})`).join(" UNION ALL ") || NO_RECORDS;
      return await tables.run([{ name: "staged", sql, stored: true }]);
    } catch (error) {
      if (!(error instanceof SparkError && blame(sound, error.account))) throw error;
    }
  }
}

/** Spark would read all Parquet files by the columns of one. */
async function withParquetSchemas(tables: Tables, files: readonly Readable[]): Promise<Readable[]> {
  const parquet = files.filter(({ shape }) => shape.kind === "parquet");
  const schemas = await tables.session.ask("parquet_schemas", { paths: parquet.map(({ location }) => location) });
  const described = parquet.map((file, index): Readable => {
    const schema = schemas[index] ?? undefined;
    if (!schema) file.source.problem = damaged("its Parquet footer cannot be read");
    return { ...file, shape: { kind: "parquet", schema } };
  });
  return [...files.filter(({ shape }) => shape.kind !== "parquet"), ...described];
}

async function selectEachShape(tables: Tables, files: readonly Readable[]): Promise<string[]> {
  const queries: string[] = [];
  for (const alike of groupBy(files, ({ shape }) => JSON.stringify(shape)).values()) {
    try {
      queries.push(await selectFrom(tables, `logs_${queries.length}`, alike));
    } catch (error) {
      if (error instanceof SparkError || !(error instanceof InputError)) throw error;
      for (const { source } of alike) source.problem = error.message;
    }
  }
  return queries;
}

/** Gives the file at fault its problem. False when the failure is the cluster's, and no file's. */
function blame(files: readonly Readable[], account: string): boolean {
  const [, id, raised] = new RegExp(`${FILE_PROBLEM}(\\d+): (.*?)(?: SQLSTATE.*)?$`, "m").exec(account) ?? [];
  const unreadable = /FAILED_READ_FILE(?!\.FILE_NOT_EXIST).*/.exec(account)?.[0];
  const file = files.find((file) => file.id === Number(id) || unreadable?.includes(`${withoutScheme(file.uri)}. `));
  if (!file || account.includes("OutOfMemoryError")) return false;
  file.source.problem = raised ?? damaged(rootCause(account));
  return true;
}

/** Spark writes both `file:/tmp` and `file:///tmp`. */
function withoutScheme(uri: string): string {
  return uri.replace(/^[a-z0-9+.-]+:\/*/i, "/");
}

function damaged(cause: string): string {
  return `it is truncated or damaged (${cause}). Download or export it again, whole.`;
}
