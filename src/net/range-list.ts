import { at, InputError } from "../base/errors";
import { parseIpv4Number } from "./address";
import { PackedRanges } from "./packed-ranges";
import { parseRange, type Range } from "./range";

const SEPARATORS = /[\s,;"'\u200B]+/;
/** Anything like an address must parse, so that a mistyped first entry is never taken for a title. */
const ADDRESS_LIKE = /\d[.,]\d+[.,]\d|::|[\da-f]:[\da-f]{4}:|^[\d.,]+(E\+\d+)?$/i;

type TitleListener = (line: number, title: string) => void;

/**
 * Reads addresses and CIDR ranges, one a line, as people and threat feeds write them: with comments, quotes, blank
 * lines and title rows above the first entry. `onTitle` hears of each title row that was passed over.
 */
export function parseRangeList(text: string, name: string, onTitle?: TitleListener): Range[] {
  return parsePackedRangeList(text, name, onTitle).toArray();
}

export function parsePackedRangeList(text: string, name: string, onTitle?: TitleListener): PackedRanges {
  const ranges = new PackedRanges();
  const titles: [line: number, title: string][] = [];
  const readLine = (content: string, line: number): void => {
    const words = content.split(SEPARATORS).filter((word) => word !== "");
    if (words.length > 0 && ranges.length === 0 && !ADDRESS_LIKE.test(content)) titles.push([line, content]);
    else for (const word of words) ranges.add(at(`${name}, line ${line}`, () => parseRange(word)));
  };
  for (let start = 0, line = 1; start < text.length; line++) {
    const newline = text.indexOf("\n", start);
    const end = newline < 0 ? text.length : newline;
    const ipv4 = parseIpv4Number(text, start, end);
    if (ipv4 >= 0) ranges.addIpv4(ipv4, 32);
    else readLine(withoutComment(text.slice(start, end)), line);
    start = end + 1;
  }
  if (ranges.length === 0 && titles.length > 0) {
    throw new InputError(
      `${name}, line ${titles[0]![0]}: no addresses in this file. Write one a line, like 192.0.2.7.`,
    );
  }
  for (const [line, title] of titles) onTitle?.(line, title);
  return ranges;
}

/** Threat feeds start comments with a semicolon, but people also put one between addresses. */
function withoutComment(line: string): string {
  const content = line.replace(/(#|\/\/|^\s*;\s).*$/, "");
  return content.replace(/;\s.*$/, (rest) => (ADDRESS_LIKE.test(rest) ? rest : "")).trim();
}
