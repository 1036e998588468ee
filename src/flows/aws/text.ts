import type { FlowFormat, FormatOptions, Head } from "../format";
import { looksLikeJson } from "../input/text";
import { selectLines } from "../sources";
import { findHeader } from "../tables/delimited";
import { isColumnNumber } from "../tables/fields";
import { headerlessFields, looksLikeRecord } from "./layout";
import { type LineLayout, loadLines } from "./lines";
import { ownFields } from "./own-headings";
import { plainLayout } from "./plain-layout";

const SEARCHED_LINES = 30;
const DELIMITERS = [";", "\t", ",", "|"];

/** What CloudWatch's export to S3, and `aws logs tail`, put before each record. */
export const TIME_PREFIX = "^\\s*(\\d{4}-\\d\\d-\\d\\d[T ]\\d\\d:\\S+|\\d{13})\\s+(eni-\\w+-(all|accept|reject)\\s+)?";
const TIME_PREFIX_PATTERN = new RegExp(TIME_PREFIX);

export interface AwsTextLayout extends LineLayout {
  /** The lines before the first record: the header, and any titles. */
  readonly skip: number;
  readonly prefixed: boolean;
}

/** AWS VPC flow logs as text: as S3 holds them, as CloudWatch exports them, or saved from a spreadsheet. */
export const awsText: FlowFormat<AwsTextLayout> = {
  name: "aws-vpc-text",
  detect(head, options) {
    if (head.text === "" || looksLikeJson(head.text)) return undefined;
    const lines = firstLines(head);
    const layout = withHeader(lines, options);
    if (layout) return layout;
    return findHeader(head, options)?.table.missing.length === 0 && !hasLateHeader(lines)
      ? undefined
      : withoutHeader(lines, options);
  },
  async read(files, layout, context) {
    const { fields, delimiter, prefixed, skip } = layout;
    const isSpaced = delimiter === " " && !prefixed;
    const lines = isSpaced ? await context.loadPlain(plainLayout(fields, skip)) : selectLines(files, skip);
    const line = prefixed ? `regexp_replace(line, '${TIME_PREFIX}', '')` : "line";
    if (lines) await loadLines(`SELECT file_index, ${line} AS line FROM (${lines})`, layout, context);
  },
  afterCut: (layout) => ({ ...layout, skip: 0 }),
};

export function firstLines({ text, whole }: Head): string[] {
  const lines = text.split("\n", SEARCHED_LINES + 1);
  return whole && lines.length <= SEARCHED_LINES ? lines : lines.slice(0, -1);
}

function cellsOf(line: string): { cells: string[]; delimiter: string } {
  const delimiter = DELIMITERS.find((candidate) => line.split(candidate).filter(Boolean).length > 3) ?? " ";
  const cells = delimiter === " " ? line.trim().split(/\s+/) : line.split(delimiter);
  while (cells.at(-1)?.trim() === "") cells.pop();
  return { cells: cells.map((cell) => cell.replace(/^[\s"']+|[\s"']+$/g, "")), delimiter };
}

/** A header below the first record belongs to a second file that was joined on. */
function hasLateHeader(lines: readonly string[]): boolean {
  return /^\S+ .*\beni-\w/.test(lines[0] ?? "");
}

function withHeader(lines: readonly string[], options: FormatOptions): AwsTextLayout | undefined {
  for (const [index, line] of lines.entries()) {
    if (/\beni-\w/.test(line)) return undefined;
    if (!/addr/i.test(line)) continue;
    const prefixed = TIME_PREFIX_PATTERN.test(line);
    const { cells, delimiter } = cellsOf(line.replace(TIME_PREFIX_PATTERN, "").replace(/^#\s*/, ""));
    // Numbers in --columns are meant for files with no header.
    const isNumbered = Object.values(options.columns ?? {}).every(isColumnNumber);
    const fields = ownFields(cells, isNumbered && delimiter === " " ? undefined : options);
    if (fields && delimiter !== " " && !hasPlainRows(lines.slice(index + 1), fields, delimiter)) return undefined;
    if (fields) return { fields, delimiter, skip: index + 1, prefixed };
  }
  return undefined;
}

/** Whether the cells of a table are as AWS writes them: no dates, and no delimiter inside quotes. */
function hasPlainRows(lines: readonly string[], fields: readonly string[], delimiter: string): boolean {
  const time = fields.indexOf(fields.includes("start") ? "start" : "end");
  return lines
    .filter((line) => /\d\.\d+\.\d+\.\d|::/.test(line))
    .map((line) => line.split(delimiter))
    .every((cells) => /^\W*\d{10,13}\W*$/.test(cells[time] ?? "") && !cells.slice(fields.length).join("").trim());
}

function withoutHeader(lines: readonly string[], options: FormatOptions): AwsTextLayout | undefined {
  const rows = lines.map((line) => cellsOf(line.replace(TIME_PREFIX_PATTERN, "")));
  const spaced = rows.map(({ cells, delimiter }) => (delimiter === " " ? cells.join(" ") : ""));
  const isRecord = (line: string) =>
    looksLikeRecord(line) || (options.awsFormat !== undefined && /(^| )\d+(\.\d+){3}( |$)/.test(line));
  const first = spaced.findIndex((line) => !line.startsWith("#") && isRecord(line));
  if (first < 0) return undefined;
  const fields = headerlessFields(spaced.filter(isRecord), options);
  const prefixed = TIME_PREFIX_PATTERN.test(lines[first]!);
  // Lines above the first record are titles, unless one could be a damaged record.
  const skip = lines.slice(0, first).some((line) => /\d\.\d+\.\d+\.\d/.test(line)) ? 0 : first;
  return { fields, delimiter: " ", skip, prefixed };
}
