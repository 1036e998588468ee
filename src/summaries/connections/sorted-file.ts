import type { PackedFile } from "../../base/parquet/packed";
import { isMadeBy, type RowGroup, readRowGroups } from "../../base/parquet/reader";
import { fieldsOf } from "../fields";
import { TCP_RECORD_COLUMNS } from "../schema";

/*
 * A sorted file holds TCP records in the order of `pair`, `port` and `remote_port`. It is Parquet like any other, but
 * its pages are laid out so that a caller's records can be read where they lie. Another layout needs another `MAKER`.
 */
const MAKER = "flowfence sorted records 1";

/** Reading may pass the end of a row group by so much. */
const SPARE_BYTES = 8;

export const RECORD_FIELDS = fieldsOf(TCP_RECORD_COLUMNS, ["opens"]);

/** Whoever writes it adds the rows in order. */
export function sortedFileAt(path: string): PackedFile {
  return { path, fields: RECORD_FIELDS, maker: MAKER };
}

export interface SortedFile {
  readonly path: string;
  readonly groups: readonly RowGroup[];
  /** The memory that a cursor on it takes. */
  readonly cursorBytes: number;
}

/** Undefined for any other file of records. */
export function openSortedFile(path: string): SortedFile | undefined {
  if (!isMadeBy(path, MAKER)) return undefined;
  const groups = readRowGroups(path);
  return { path, groups, cursorBytes: groups.reduce((most, { length }) => Math.max(most, length), 0) + SPARE_BYTES };
}
