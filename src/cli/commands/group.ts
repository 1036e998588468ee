import { type Command, InvalidArgumentError } from "commander";
import { quote } from "../../base/errors";
import { displayName, readText } from "../../base/text";
import { DEFAULT_MAX_RANGES, DEFAULT_MAX_SIZE, groupRanges } from "../../net/grouping/group";
import { parsePackedRangeList } from "../../net/range-list";
import { addExamples, warn, wholeNumber } from "../options";

interface Options {
  readonly maxRanges: number;
  readonly maxSize?: bigint;
}

export function define(command: Command): void {
  command
    .description("Group addresses into the CIDR ranges that open the fewest other addresses.")
    .argument("<file>", "addresses or ranges, one a line; - for standard input")
    .option("--max-ranges <L>", "the most ranges", wholeNumber(1), DEFAULT_MAX_RANGES)
    .option("--max-size <S>", `the most addresses in one range (default: ${DEFAULT_MAX_SIZE})`, addressCount)
    .action(run);
  addExamples(command, "flowfence group callers.txt --max-ranges 20");
}

function addressCount(text: string): bigint {
  if (/^\d+$/.test(text) && BigInt(text) >= 1n) return BigInt(text);
  throw new InvalidArgumentError("Give a whole number of addresses from 1 up, such as 256 for a /24.");
}

function run(file: string, options: Options): void {
  const name = displayName(file);
  const wanted = parsePackedRangeList(readText(file), name, (line, title) =>
    warn(`${name}, line ${line}: took ${quote(title)} for a title.`),
  );
  if (wanted.length === 0) warn(`${name} holds no addresses, so there are no ranges.`);
  process.stdout.write(groupRanges(wanted, options).toText());
}
