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
  return sqlTextList(paths.map((path) => path.replace(/[*?[]/g, "[$&]")));
}
