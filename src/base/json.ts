import { InputError } from "./errors";

/** Parses JSON; a fault names the line. */
export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(String(error))?.[1];
    const place = position ? `, line ${text.slice(0, Number(position)).split("\n").length}` : "";
    const cause =
      text.trim() === "" ? "the file is empty" : `not valid JSON (${(error as Error).message.replace(/\s+/g, " ")})`;
    throw new InputError(`${name}${place}: ${cause}. Write or export it again, whole.`);
  }
}
