/**
 * The few expressions that differ between SQL engines. All else in the roll-up, and in the AWS and Azure fields, is
 * written so that DuckDB and Spark SQL both take it. Patterns hold no backslash or quote, so they need no escaping.
 */
export interface Dialect {
  /** Whether `pattern` is found in `text`. */
  matches(text: string, pattern: string): string;
  /** Replaces every match with fixed text. */
  replaceAll(text: string, pattern: string, replacement: string): string;
  /** A list of the pieces of `text` between commas or spaces. */
  split(text: string, separator: "," | " "): string;
  /** An item of a list, counted from 1; null past the end. */
  item(list: string, position: number): string;
  length(list: string): string;
  /** Aggregates the distinct values other than null into a list, which may be empty. */
  distinctList(value: string): string;
  /** A BIGINT hash in which a null counts like any other value, in its position. It need not agree with another engine's. */
  hash(values: readonly string[]): string;
}

export const DUCKDB: Dialect = {
  matches: (text, pattern) => `regexp_matches(${text}, '${pattern}')`,
  replaceAll: (text, pattern, replacement) => `regexp_replace(${text}, '${pattern}', '${replacement}', 'g')`,
  split: (text, separator) => `string_split(${text}, '${separator}')`,
  item: (list, position) => `${list}[${position}]`,
  length: (list) => `len(${list})`,
  distinctList: (value) => `list_distinct(list(${value}))`,
  hash: (values) => `CAST(hash(${values.join(", ")}) >> 1 AS BIGINT)`,
};

/** Milliseconds, from a count of seconds or of milliseconds since the epoch. */
export function epochMilliseconds(number: string): string {
  return `CASE WHEN ${number} BETWEEN 0 AND 99999999999 THEN ${number} * 1000 ELSE ${number} END`;
}

/** A whole number from text, else null. A cast alone would round a spreadsheet's `1.46033E+09`. */
export function wholeNumber(text: string): string {
  return `CASE WHEN NOT (contains(${text}, '.') OR contains(${text}, '+')) THEN TRY_CAST(${text} AS BIGINT) END`;
}
