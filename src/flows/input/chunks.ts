import { closeSync, createReadStream, openSync, readSync } from "node:fs";

export const CHUNK_BYTES = 2 ** 20;

export type Chunks = AsyncIterable<Buffer>;

/** The bytes of a file of known size. Small reads cost less here than through a stream. */
export async function* fileChunks(path: string, size: number): Chunks {
  const file = openSync(path, "r");
  try {
    for (let left = size; left > 0; ) {
      const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, left));
      const read = readSync(file, buffer);
      if (read === 0) return;
      left -= read;
      yield buffer.subarray(0, read);
    }
  } finally {
    closeSync(file);
  }
}

/** In chunks of the usual size, on which the check of line lengths relies. */
export function* inChunks(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

/** The bytes of a pipe, or of standard input for `-`. */
export function pipeChunks(path: string): Chunks {
  return path === "-" ? process.stdin : createReadStream(path);
}

export interface Peeked {
  /** At least the bytes asked for, unless the input is shorter or broken. */
  readonly start: Buffer;
  /** Whether `start` is all there is. */
  readonly whole: boolean;
  /** Everything, `start` included. */
  readonly all: Chunks;
}

/** Looks at the first bytes without using them up. A fault after the first chunk is put off until `all` reaches it. */
export async function peek(chunks: Chunks, bytes: number): Promise<Peeked> {
  const iterator = chunks[Symbol.asyncIterator]();
  const taken: Buffer[] = [];
  let whole = false;
  let fault: unknown;
  try {
    for (let size = 0; size < bytes && !whole; ) {
      const next = await iterator.next();
      if (next.done) whole = true;
      else size += taken[taken.push(next.value) - 1]!.length;
    }
  } catch (error) {
    if (taken.length === 0) throw error;
    fault = error;
  }
  async function* all(): Chunks {
    yield* taken;
    if (fault) throw fault;
    if (!whole) yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { start: taken.length === 1 ? taken[0]! : Buffer.concat(taken), whole, all: all() };
}
