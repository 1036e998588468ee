import { isAscii } from "node:buffer";
import { InputError } from "../../base/errors";
import { sniffEncoding, type TextEncoding } from "../../base/text";
import { type Chunks, inChunks } from "./chunks";
import { formatMebibytes, LIMITS } from "./limits";

const NEWLINE = 10;
const RETURN = 13;
const CTRL_Z = 26;

/** The encoding of a file that starts with these bytes, or undefined when it is not text. */
export function textEncodingOf(start: Buffer): TextEncoding | undefined {
  const encoding = sniffEncoding(start);
  if (encoding === "utf-32") throw new InputError("the text is UTF-32. Save it as UTF-8.");
  const opening = new TextDecoder(encoding).decode(start.subarray(0, 64));
  // A NetFlow or IPFIX header can open like UTF-16 with no byte-order mark, but its clock is not ASCII.
  if (encoding === "utf-16be" && start[0] === 0 && /\P{ASCII}/u.test(opening)) return undefined;
  return /[^\P{Cc}\t\n\r\f\cZ]/u.test(opening) || opening.startsWith("PAR1") ? undefined : encoding;
}

function tidy(text: string): string {
  return text
    .replace(/[\uFEFF\cZ]/g, "")
    .replace(/\r+\n?/g, "\n")
    .replaceAll("\u00A0", " ");
}

/** Nearly all logs are, and finding that out costs far less than tidying. */
function isTidy(bytes: Buffer, encoding: TextEncoding): boolean {
  return encoding === "utf-8" && isAscii(bytes) && !bytes.includes(RETURN) && !bytes.includes(CTRL_Z);
}

/** The start of a file as the text that `toPlainText` gives. */
export function headText(start: Buffer, encoding: TextEncoding): string {
  return isTidy(start, encoding) ? start.toString("latin1") : tidy(new TextDecoder(encoding).decode(start));
}

/** UTF-8 with `\n` line ends and no byte-order marks. Only comments can suffer from a legacy code page. */
export async function* toPlainText(chunks: Chunks, encoding: TextEncoding): Chunks {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of chunks) {
    if (isTidy(chunk, encoding)) yield chunk;
    else {
      decoder ??= new TextDecoder(encoding);
      // A line end that is split between chunks adds a blank line, which no reader minds.
      yield* inChunks(Buffer.from(tidy(decoder.decode(chunk, { stream: true }))));
    }
  }
}

/** Passes text on until a line is too long. A line within one chunk never is. */
export async function* withShortLines(chunks: Chunks): Chunks {
  let open = 0;
  for await (const chunk of chunks) {
    const first = chunk.indexOf(NEWLINE);
    if (open + (first < 0 ? chunk.length : first) > LIMITS.lineBytes) {
      throw new InputError(
        `a line is longer than ${formatMebibytes(LIMITS.lineBytes)}. Check that this is a flow log.`,
      );
    }
    open = first < 0 ? open + chunk.length : chunk.length - 1 - chunk.lastIndexOf(NEWLINE);
    yield chunk;
  }
}

export function looksLikeJson(text: string): boolean {
  return /^\s*[[{]/.test(text);
}

export function checkJsonDepth(text: string): void {
  let depth = 0;
  for (const [token] of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"?|[[\]{}]/g)) {
    if (token === "[" || token === "{") depth++;
    else if (token === "]" || token === "}") depth--;
    if (depth > LIMITS.jsonDepth) {
      throw new InputError(`its JSON is nested more than ${LIMITS.jsonDepth} deep. Check that this is a flow log.`);
    }
  }
}
