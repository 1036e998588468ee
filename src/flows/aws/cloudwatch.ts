import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { foldHeading } from "../../base/csv";
import { InputError } from "../../base/errors";
import type { FlowFormat, FormatOptions, LogFile } from "../format";
import { formatMebibytes, LIMITS } from "../input/limits";
import { looksLikeJson } from "../input/text";
import { selectCells, selectObjects } from "../sources";
import { headerFields, headerlessFields, looksLikeRecord } from "./layout";
import { type LineLayout, loadLines } from "./lines";
import { firstLines } from "./text";

const MESSAGE = /"@?message"\s*(?::|,\s*"value"\s*:)\s*"([^"]*)"/g;
const ENVELOPE = /"messageType"\s*:\s*"(DATA|CONTROL)_MESSAGE"|"nextForwardToken"|"searchedLogStreams"/;
const PACKED_DATA = /"data"\s*:\s*"(H4sI[^"]*)/g;
const EVENTS = "STRUCT(message VARCHAR)[]";
const SAMPLED_MESSAGES = 30;

const messageLayout = (fields: readonly string[]): LineLayout => ({ fields, delimiter: " ", repeats: true });

/** CloudWatch copies have no header, so they are in the default layout or in the one that the user gives. */
function fieldsOf(messages: readonly string[], options: FormatOptions): readonly string[] {
  const lines = messages.map((message) => message.trim().replace(/\s+/g, " "));
  const header = lines.length > 0 ? headerFields(lines[0]!.split(" ")) : undefined;
  return header ?? headerlessFields(lines.filter(looksLikeRecord), options);
}

function firstMessages(json: string): string[] {
  const messages: string[] = [];
  for (const [, message] of json.matchAll(MESSAGE)) {
    if (!message!.startsWith("CWL CONTROL") && messages.push(message!) === SAMPLED_MESSAGES) break;
  }
  return messages;
}

interface JsonLayout {
  readonly fields: readonly string[];
  readonly inArray: boolean;
}

/** Subscription and Firehose files, and what `get-log-events`, `filter-log-events` and Logs Insights print. */
export const cloudWatchJson: FlowFormat<JsonLayout> = {
  name: "aws-cloudwatch-json",
  detect({ text }, options) {
    if (!looksLikeJson(text)) return undefined;
    const messages = firstMessages(text);
    const isFlowLog = messages.length === 0 ? ENVELOPE.test(text) : messages.some(looksLikeRecord);
    return isFlowLog ? { fields: fieldsOf(messages, options), inArray: /^\s*\[/.test(text) } : undefined;
  },
  read: (files, { fields, inArray }, context) =>
    loadLines(selectMessages(files, inArray), messageLayout(fields), context),
};

function selectMessages(files: readonly LogFile[], inArray: boolean): string {
  const keys = {
    messageType: "VARCHAR",
    logEvents: EVENTS,
    events: EVENTS,
    message: "VARCHAR",
    "@message": "VARCHAR",
    results: "STRUCT(field VARCHAR, value VARCHAR)[][]",
  };
  const messages = `coalesce(
    list_transform(coalesce(logEvents, events), lambda event: coalesce(event.message, 'no message')),
    [cell.value FOR cell IN flatten(results) IF cell.field = '@message'],
    [coalesce(message, "@message", 'no message')])`;
  return `SELECT file_index, rtrim(unnest(${messages}), chr(10) || chr(13)) AS line
    FROM (${selectObjects(files, keys, inArray)}) WHERE messageType IS DISTINCT FROM 'CONTROL_MESSAGE'`;
}

/** What Firehose posts to an HTTP endpoint, and Lambda and Kinesis events: subscription JSON, gzipped, in base64. */
export const cloudWatchPacked: FlowFormat<true> = {
  name: "aws-cloudwatch-firehose",
  detect: ({ text }) => (looksLikeJson(text) && text.search(PACKED_DATA) >= 0 ? true : undefined),
  async read(files, _, context) {
    for (const [position, file] of files.entries()) {
      const json = unpackData(file);
      const path = join(context.scratch, "messages.json");
      writeFileSync(path, json);
      const messages = selectMessages([{ ...file, path, bytes: Buffer.byteLength(json) }], false);
      const layout = messageLayout(fieldsOf(firstMessages(json), context.options));
      await loadLines(`SELECT ${position} AS file_index, line FROM (${messages})`, layout, context);
    }
  },
};

function unpackData(file: LogFile): string {
  const limit = formatMebibytes(LIMITS.jsonValueBytes);
  if (file.bytes > LIMITS.jsonValueBytes) throw new InputError(`larger than ${limit}. Split it.`);
  const packed = Array.from(readFileSync(file.path, "utf8").matchAll(PACKED_DATA), ([, data]) =>
    Buffer.from(data!, "base64"),
  );
  try {
    return gunzipSync(Buffer.concat(packed), { maxOutputLength: LIMITS.jsonValueBytes }).toString();
  } catch {
    throw new InputError(`its "data" is truncated or damaged, or unpacks to more than ${limit}. Fetch it again.`);
  }
}

interface CsvLayout {
  readonly fields: readonly string[];
  readonly delimiter: string;
  readonly skip: number;
  /** The position of the message among the cells. */
  readonly column: number;
}

/** The console's and Logs Insights' CSV downloads: a `message` column beside others. */
export const cloudWatchCsv: FlowFormat<CsvLayout> = {
  name: "aws-cloudwatch-csv",
  detect(head, options) {
    if (looksLikeJson(head.text)) return undefined;
    const lines = firstLines(head);
    const index = lines.findIndex((line) => /(^|[,;\t|])\W*message\W*($|[,;\t|])/i.test(line));
    if (index < 0) return undefined;
    const delimiter = /[,;\t|]/.exec(lines[index]!)?.[0] ?? ",";
    const column = lines[index]!.split(delimiter).map(foldHeading).indexOf("message");
    const messages = lines.slice(index + 1).map((line) => line.split(delimiter)[column]?.replaceAll('"', "") ?? "");
    if (!messages.some(looksLikeRecord)) return undefined;
    return { fields: fieldsOf(messages, options), delimiter, skip: index + 1, column };
  },
  read(files, { fields, delimiter, skip, column }, context) {
    const columns = Array.from({ length: column + 1 }, (_, index) => `c${index}`);
    const cells = selectCells(files, { columns, delimiter, skip, quoted: true });
    const lines = `SELECT file_index, rtrim(coalesce(c${column}, c0), chr(10)) AS line FROM (${cells})
      WHERE NOT regexp_matches(coalesce(c${column}, ''), '(?i)^@?message$')`;
    return loadLines(lines, messageLayout(fields), context);
  },
};
