import { type Command, InvalidArgumentError } from "commander";
import { InputError } from "../base/errors";
import { MILLISECONDS_PER_HOUR, parseTime } from "../base/time";

/** The arguments of a command that reads logs. Their names are those of `FormatOptions`. */
export function addLogArguments(command: Command): Command {
  return command
    .argument("<path...>", "flow logs: files, folders or globs, gzipped or not; - for standard input")
    .option("--aws-format <fields>", "the LogFormat of AWS logs that have a custom layout and no header");
}

/** An option parser for a time, as hours since the epoch. Summaries are hourly, so it is rounded with `round`. */
export function hourOption(round: (hours: number) => number): (text: string) => number {
  return (text) => {
    try {
      return round(parseTime(text) / MILLISECONDS_PER_HOUR);
    } catch (error) {
      throw error instanceof InputError ? new InvalidArgumentError(error.message) : error;
    }
  };
}
