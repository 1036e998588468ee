import { sep } from "node:path";

/**
 * In a pattern, DuckDB takes a backslash for a separator on every system, and has no escape for it. This class
 * matches one without writing it: it is neither of the ASCII ranges around it.
 */
const BACKSLASH = "[!]-\u007F\u0001-[]";

/** A DuckDB string literal. */
export function sqlText(text: string): string {
  return `'${text.replaceAll("\0", "").replaceAll("'", "''")}'`;
}

/** A DuckDB list of strings. */
export function sqlTextList(texts: readonly string[]): string {
  return `[${texts.map(sqlText).join(", ")}]`;
}

/** A DuckDB identifier. */
export function sqlName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A DuckDB list of exactly these files: its readers would otherwise expand `*`, `?` and `[` in a name. */
export function sqlFileList(paths: readonly string[]): string {
  return sqlTextList(paths.map(exactPattern));
}

/** A table of exactly these files, whatever their folders are called. */
export function readParquet(paths: readonly string[]): string {
  return `read_parquet(${sqlFileList(paths)}, hive_partitioning = false)`;
}

function exactPattern(path: string): string {
  const escaped = path.replace(/[*?[]/g, "[$&]");
  return escaped === path || sep === "\\" ? escaped : escaped.replaceAll("\\", BACKSLASH);
}
