import { MILLISECONDS_PER_HOUR } from "../../base/time";
import { FLOW_COLUMNS } from "../../flows/record";

/** A named query that later steps read. */
export interface Step {
  readonly name: string;
  readonly sql: string;
  /** Whether it is worth computing once and keeping. Otherwise it is a view. */
  readonly stored?: boolean;
}

export const hourOf = (milliseconds: string): string =>
  `TRY_CAST(floor(CAST(${milliseconds} AS DOUBLE) / ${MILLISECONDS_PER_HOUR}) AS INTEGER)`;

/** The columns of the record `r`, some of them replaced. */
export function recordColumns(changed: Readonly<Record<string, string>> = {}): string {
  return Object.keys(FLOW_COLUMNS)
    .map((column) => `${changed[column] ?? `r.${column}`} AS ${column}`)
    .join(", ");
}

/** The condition that two relations agree on some columns. */
export function agree(left: string, right: string, columns: readonly string[]): string {
  return columns.map((column) => `${left}.${column} = ${right}.${column}`).join(" AND ");
}
