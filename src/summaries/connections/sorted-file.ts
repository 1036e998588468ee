import type { Lexicon } from "../../base/parquet/chunk-encoder";
import { PackedRows } from "../../base/parquet/packed";
import { isMadeBy } from "../../base/parquet/reader";
import { fieldsOf, positionsOf } from "../fields";
import { TCP_RECORD_COLUMNS } from "../schema";

/*
 * A sorted file holds TCP records in the order of `pair`, `port` and `remote_port`. It is Parquet like any other, but
 * its pages are laid out so that a caller's records can be read where they lie. Another layout needs another `MAKER`.
 */
const MAKER = "flowfence sorted records 1";

export const RECORD_COLUMN = positionsOf(TCP_RECORD_COLUMNS);

/** A row's `pair` is a position in `pairs`. The caller adds the rows in order. */
export function createSortedFile(path: string, pairs: Lexicon): PackedRows {
  return new PackedRows(path, fieldsOf(TCP_RECORD_COLUMNS, ["opens"], { pair: pairs }), MAKER);
}

export function isSortedFile(path: string): boolean {
  return isMadeBy(path, MAKER);
}
