import { at, InputError } from "../base/errors";
import { parseIpv4Number } from "./address";
import { parseRange, type Range } from "./range";

const COMMENT = /(#|\/\/|;\s).*$/;
const SEPARATORS = /[\s,;"'\u200B]+/;
/** Anything like an address must parse, so that a mistyped first entry is never taken for a title. */
const ADDRESS_LIKE = /\d[.,]\d+[.,]\d|::|[\da-f]:[\da-f]{4}:|^[\d.,]+(E\+\d+)?$/i;

/**
 * Reads addresses and CIDR ranges, one a line, as people and threat feeds write them: with comments, quotes, blank
 * lines and title rows above the first entry. `onTitle` hears of each title row that was passed over.
 */
export function parseRangeList(text: string, name: string, onTitle?: (line: number, title: string) => void): Range[] {
  const ranges: Range[] = [];
  const titles: [line: number, title: string][] = [];
  for (const [index, line] of text.split("\n").entries()) {
    const ipv4 = parseIpv4Number(line);
    if (ipv4 >= 0) {
      ranges.push({ family: 4, value: BigInt(ipv4), prefix: 32 });
      continue;
    }
    const content = line
      .replace(COMMENT, (comment) => (ADDRESS_LIKE.test(comment) && comment[0] === ";" ? comment : ""))
      .trim();
    const words = content.split(SEPARATORS).filter((word) => word !== "");
    if (words.length === 0) continue;
    if (ranges.length === 0 && !ADDRESS_LIKE.test(content)) titles.push([index + 1, content]);
    else for (const word of words) ranges.push(at(`${name}, line ${index + 1}`, () => parseRange(word)));
  }
  if (ranges.length === 0 && titles.length > 0) {
    throw new InputError(
      `${name}, line ${titles[0]![0]}: no addresses in this file. Write one a line, like 192.0.2.7.`,
    );
  }
  for (const [line, title] of titles) onTitle?.(line, title);
  return ranges;
}
