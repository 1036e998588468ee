import { createHash } from "node:crypto";
import { closeSync, ftruncateSync, openSync, type Stats, writeFileSync } from "node:fs";
import { InputError } from "../../base/errors";
import type { FlowFormat, FormatOptions, Head } from "../format";
import { FORMATS } from "../registry";
import { type Chunks, fileChunks, pipeChunks } from "./chunks";
import { TruncatedError, unpack } from "./gzip";
import { checkJsonDepth, headText, looksLikeJson, textEncodingOf, toPlainText, withShortLines } from "./text";
import { describeUnknown } from "./unknown";

const HEAD_BYTES = 2 ** 16;
/** CloudWatch leaves a file with these words beside every export. */
const NOTHING = /^\s*(Permission Check Successful\s*)?$/;
const DEPTH_CHECK_CHARACTERS = 4096;

/** A file made ready for its reader. */
export interface Opened {
  /** Undefined for a file that holds nothing. */
  readonly format?: FlowFormat;
  readonly layout?: unknown;
  readonly path: string;
  readonly bytes: number;
  /** Of the file as it is stored. */
  readonly digest: string;
  /** Set when the file ends early; `path` then holds its whole lines. */
  readonly truncated?: string;
}

/** Recognises a file by its content and, unless it can be read where it is, writes it unpacked and tidied to `spool`. */
export async function openLog(
  path: string,
  stats: Stats | undefined,
  spool: string,
  options: FormatOptions,
  onRead: (bytes: number) => void,
): Promise<Opened> {
  const hash = createHash("sha256");
  let packedBytes = 0;
  async function* stored(): Chunks {
    for await (const chunk of stats?.isFile() ? fileChunks(path, stats.size) : pipeChunks(path)) {
      hash.update(chunk);
      packedBytes += chunk.length;
      onRead(chunk.length);
      yield chunk;
    }
  }
  const digest = () => hash.digest("base64url").slice(0, 22);
  const source = stored() as AsyncGenerator<Buffer>;
  try {
    const input = await unpack(source, () => packedBytes);
    const bytes = input.start.subarray(0, HEAD_BYTES);
    const encoding = textEncodingOf(bytes);
    const whole = input.whole && input.start.length <= HEAD_BYTES;
    const head: Head = { bytes, text: encoding ? headText(bytes, encoding) : "", whole };
    if (encoding && whole && NOTHING.test(head.text)) return { path, bytes: 0, digest: digest() };
    const found = await detect(head, options, input.packed ? input.all : undefined);
    if (!encoding && !input.packed && stats?.isFile()) {
      for await (const _ of input.all);
      return { ...found, path, bytes: packedBytes, digest: digest() };
    }
    const isLines = encoding !== undefined && !looksLikeJson(head.text);
    const content = encoding ? toPlainText(input.all, encoding) : input.all;
    const written = await write(isLines ? withShortLines(content) : content, spool, isLines);
    return { ...found, ...written, path: spool, digest: digest() };
  } finally {
    await source.return(undefined);
  }
}

async function detect(head: Head, options: FormatOptions, packed?: Chunks): Promise<Pick<Opened, "format" | "layout">> {
  if (looksLikeJson(head.text)) checkJsonDepth(head.text.slice(0, DEPTH_CHECK_CHARACTERS));
  for (const format of FORMATS) {
    const layout = format.detect(head, options);
    if (layout !== undefined) return { format, layout };
  }
  // A gzip file that is cut short near its start shows too little to know it by: say that instead.
  if (packed && head.bytes.length < HEAD_BYTES) for await (const _ of packed);
  throw new UnknownFileError(describeUnknown(head));
}

/** The file is no flow log, so no flows are lost with it. */
export class UnknownFileError extends InputError {}

async function write(chunks: Chunks, path: string, isLines: boolean): Promise<{ bytes: number; truncated?: string }> {
  const file = openSync(path, "w");
  let bytes = 0;
  let wholeLines = 0;
  try {
    for await (const chunk of chunks) {
      writeFileSync(file, chunk);
      const lastEnd = isLines ? chunk.lastIndexOf("\n") : -1;
      if (lastEnd >= 0) wholeLines = bytes + lastEnd + 1;
      bytes += chunk.length;
    }
    return { bytes };
  } catch (error) {
    if (!(error instanceof TruncatedError) || wholeLines === 0) throw error;
    ftruncateSync(file, wholeLines);
    return { bytes: wholeLines, truncated: error.message };
  } finally {
    closeSync(file);
  }
}
