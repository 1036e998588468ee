import type { PackedField } from "../../../base/parquet/chunk-encoder";
import { DAY_COLUMN_TYPES } from "../../days/rows";
import { fieldsOf, positionsOf } from "../../fields";
import { TRAFFIC_COLUMNS } from "../../schema";
import type { Pairs } from "./pairs";

const DAY_ROW_COLUMNS = { ...TRAFFIC_COLUMNS, ...DAY_COLUMN_TYPES };

/** Where each column stands in a day row. A row of traffic is the first part of one. */
export const COLUMN = positionsOf(DAY_ROW_COLUMNS);
export const TRAFFIC_WIDTH = Object.keys(TRAFFIC_COLUMNS).length;

export function dayRowFields({ lexicons }: Pairs): PackedField[] {
  return fieldsOf(DAY_ROW_COLUMNS, ["interface"], lexicons);
}
