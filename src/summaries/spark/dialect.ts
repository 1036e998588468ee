import type { Dialect } from "../../flows/dialect";

export const SPARK: Dialect = {
  matches: (text, pattern) => `regexp_like(${text}, '${pattern}')`,
  replaceAll: (text, pattern, replacement) => `regexp_replace(${text}, '${pattern}', '${replacement}')`,
  split: (text, separator) => `split(${text}, '${separator}')`,
  item: (list, position) => `get(${list}, ${position - 1})`,
  length: (list) => `array_size(${list})`,
  distinctList: (value) => `collect_set(${value})`,
  // xxhash64 passes over a null, so by itself it would not tell (a, null) from (null, a).
  hash: (values) => `xxhash64(${values.map((value) => `isnull(${value}), ${value}`).join(", ")})`,
};

/** A Spark identifier. */
export function sparkName(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/** Columns as a Spark schema. */
export function schemaOf(columns: Readonly<Record<string, string>>): string {
  return Object.entries(columns)
    .map(([name, type]) => `${sparkName(name)} ${type}`)
    .join(", ");
}
