import { foldHeading } from "../../base/csv";
import type { FormatOptions } from "../format";
import { Headings } from "../tables/headings";
import { aws } from "../tables/schemas/aws";
import { Table } from "../tables/table";
import { headerFields, isField } from "./layout";

const NO_OPTIONS: FormatOptions = {};
/** Thousands of small files have one header, and judging it costs as much as reading one of them. */
const lastAnswers = new WeakMap<FormatOptions, { readonly header: string; readonly fields?: string[] }>();

/**
 * The fields of a table that the quick readers can take: one in which all that is read stands under AWS's own names.
 * With `numpackets`, `@timestamp` or a heading of `--columns`, it is left to the reader of any table.
 */
export function ownFields(headings: readonly string[], options = NO_OPTIONS): string[] | undefined {
  const header = JSON.stringify(headings);
  if (lastAnswers.get(options)?.header !== header)
    lastAnswers.set(options, { header, fields: judge(headings, options) });
  return lastAnswers.get(options)!.fields?.slice();
}

function judge(headings: readonly string[], options: FormatOptions): string[] | undefined {
  const fields = headerFields(headings);
  const table = fields && new Table(new Headings(headings), options, aws);
  // Athena adds the day of the partition, which goes unused beside whole times.
  const read = table?.fields.filter((field) => field !== "date") ?? [];
  return !table?.usesColumns && read.every((field) => isField(foldHeading(table!.headingOf(field)!)))
    ? fields
    : undefined;
}
