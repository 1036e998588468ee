import { readFileSync, statSync } from "node:fs";
import { fileError, InputError } from "./errors";

/** Exports, lists and settings are read whole; logs are streamed elsewhere. */
const MAX_TEXT_BYTES = 500 * 2 ** 20;

export type TextEncoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32";

/** Tells the encoding from a byte-order mark, or from where the zero bytes of leading ASCII text fall. */
export function sniffEncoding(head: Uint8Array): TextEncoding {
  const [a, b, c, d] = head;
  if (a === 0xff && b === 0xfe) return c === 0 && d === 0 ? "utf-32" : "utf-16le";
  if (a === 0xfe && b === 0xff) return "utf-16be";
  if (a === 0 && b === 0 && c === 0xfe && d === 0xff) return "utf-32";
  if (isAsciiText(a) && b === 0 && isAsciiText(c) && d === 0) return "utf-16le";
  if (a === 0 && isAsciiText(b) && c === 0 && isAsciiText(d)) return "utf-16be";
  return "utf-8";
}

function isAsciiText(byte: number | undefined): boolean {
  return byte !== undefined && (byte === 9 || byte === 10 || byte === 13 || (byte >= 32 && byte < 127));
}

/** Decodes text as people save it. The result has no byte-order mark and only `\n` line ends. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = sniffEncoding(bytes);
  if (encoding === "utf-32") throw new InputError(`${name}: the text is UTF-32. Save it as UTF-8.`);
  const text = encoding === "utf-8" ? decodeEightBit(bytes) : new TextDecoder(encoding).decode(bytes);
  if (text.includes("\0")) throw new InputError(`${name}: this is not a text file. Unpack or export it as text first.`);
  // Files joined with `cat` keep a mark at each seam, and DOS tools end on Ctrl-Z.
  const clean = text
    .replaceAll("\uFEFF", "")
    .replace(/\r+\n?/g, (ends) => (ends.endsWith("\n") ? "\n" : "\n".repeat(ends.length)));
  return clean.endsWith("\u001A") ? clean.slice(0, -1) : clean;
}

function decodeEightBit(bytes: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Addresses and ids are ASCII, so a legacy code page can only touch comments and descriptions.
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** The name that messages use for a path; `-` is standard input. */
export function displayName(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** Reads a whole text file, or standard input for `-`. */
export function readText(path: string): string {
  const name = displayName(path);
  try {
    if (path !== "-" && statSync(path).size > MAX_TEXT_BYTES) {
      throw new InputError(`${name}: larger than ${MAX_TEXT_BYTES / 2 ** 20} MiB. Split it, or check the path.`);
    }
    return decodeText(readFileSync(path === "-" ? 0 : path), name);
  } catch (error) {
    throw fileError(name, error);
  }
}
