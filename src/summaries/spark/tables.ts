import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Step } from "../rollup/step";
import { schemaOf } from "./dialect";
import type { Session } from "./session";

type Columns = Readonly<Record<string, string>>;

/** The column that says which file a row is from. */
export const FILE_URI = "`file uri`";

interface ReaderOptions {
  /** Default: the format's own columns, and `FILE_URI`. */
  readonly schema?: string;
  readonly isGlob?: boolean;
  /** These two are Spark's own. */
  readonly mode?: "FAILFAST";
  readonly wholetext?: boolean;
}

/** The tables of one job. Paths, names and the inventory reach Spark as data, and are never part of its SQL. */
export class Tables {
  constructor(
    readonly session: Session,
    private readonly draft: string,
  ) {}

  async all<Row>(sql: string): Promise<Row[]> {
    return (await this.session.ask("rows", { sql })) as Row[];
  }

  async run(steps: readonly Step[]): Promise<void> {
    for (const { name, sql, stored } of steps) await this.session.ask(stored ? "store" : "view", { name, sql });
  }

  /** A view of exactly these files. Folder names such as `m=03` do not become columns. */
  async fromFiles(name: string, format: string, paths: readonly string[], options: ReaderOptions = {}): Promise<void> {
    const { schema = null, isGlob = false, ...others } = options;
    // Escaping would not do: Hadoop cannot match a glob against a name with a colon.
    const all = { recursiveFileLookup: true, __globPaths__: isGlob, ...others };
    await this.session.ask("read", { name, format, paths, schema, options: all });
  }

  async fromRows(name: string, columns: Columns, rows: readonly (readonly unknown[])[]): Promise<void> {
    const path = join(this.draft, "rows");
    const names = Object.keys(columns);
    const objects = rows.map((row) => Object.fromEntries(names.map((column, index) => [column, row[index]])));
    writeFileSync(path, objects.map((object) => JSON.stringify(object)).join("\n"));
    await this.fromOwnFiles(name, columns, "json", rows.length > 0 ? [path] : []);
  }

  /** A view of files that only this machine need be able to read. */
  async fromOwnFiles(name: string, columns: Columns, format: string, paths: readonly string[]): Promise<void> {
    if (paths.length === 0) {
      const nulls = Object.entries(columns).map(([column, type]) => `CAST(NULL AS ${type}) AS ${column}`);
      return this.run([{ name, sql: `SELECT ${nulls.join(", ")} LIMIT 0` }]);
    }
    const shared: string[] = [];
    for (const path of paths) shared.push(await this.session.ask("upload", { path: resolve(path) }));
    await this.fromFiles(name, format, shared, { schema: schemaOf(columns), mode: "FAILFAST" });
  }

  /** Writes the rows of a query to Parquet files in the draft, and returns their paths. */
  async save(name: string, sql: string): Promise<string[]> {
    await this.run([{ name, sql, stored: true }]);
    return this.download(name);
  }

  /** The same for a step that is stored. */
  download(name: string): Promise<string[]> {
    return this.session.ask("download", { name, prefix: resolve(this.draft, name) });
  }
}
