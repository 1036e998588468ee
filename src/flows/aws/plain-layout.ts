import type { PlainLayout } from "../format";
import { fileList, PLAIN_CSV } from "../sources";
import { inOwnCase, NUMBER_FIELDS, selectAwsRecords, TEXT_FIELDS } from "./fields";

/** Lines of these fields, as AWS writes them. */
export function plainLayout(fields: readonly string[], skip: number): PlainLayout {
  const at = (field: string) => fields.indexOf(field);
  const numbers = NUMBER_FIELDS.map(at);
  const columns = fields.map((_, index) => `c${index}: '${numbers.includes(index) ? "BIGINT" : "VARCHAR"}'`);
  return {
    fields,
    skip,
    numbers: {
      src_port: at("srcport"),
      dst_port: at("dstport"),
      protocol: at("protocol"),
      packets: at("packets"),
      bytes: at("bytes"),
      start: at(fields.includes("start") ? "start" : "end"),
      end: at("end"),
      flags: at("tcpflags"),
    },
    words: [...fields.keys()].filter((index) => TEXT_FIELDS.map(at).includes(index)),
    selectRecords: (path) =>
      selectAwsRecords({
        query: `FROM read_csv(${fileList([{ path }])}, columns = {leader: 'INTEGER', ${columns.join(", ")}},
          delim = ' ', quote = '', escape = '', nullstr = '-', ${PLAIN_CSV})`,
        fields,
        file: "leader",
        wellFormed: "true",
        // A line that is skipped is read again, with its text.
        example: "''",
        cell: (field) => inOwnCase(field, `c${at(field)}`),
        number: (field) => `c${at(field)}`,
      }),
  };
}
