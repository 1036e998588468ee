import { closeSync, openSync, readSync } from "node:fs";
import type { LogFile } from "../format";

const BLOCK_BYTES = 2 ** 20;

/** A stretch of a file. Its reader sets `used`; the rest comes again at the start of the next block. */
export interface Block {
  readonly bytes: Buffer;
  /** Where in the file it starts. */
  readonly offset: number;
  readonly last: boolean;
  used: number;
}

/** Reads a file through one buffer. The reader bounds memory by refusing to leave too much unused. */
export function* blocksOf(file: LogFile): Generator<Block> {
  const handle = openSync(file.path, "r");
  try {
    let buffer = Buffer.allocUnsafe(Math.min(file.bytes, BLOCK_BYTES));
    for (let offset = 0, held = 0, last = false; !last; ) {
      if (held > buffer.length / 2) buffer = Buffer.concat([buffer], buffer.length * 2);
      const read = readSync(
        handle,
        buffer,
        held,
        Math.min(buffer.length - held, file.bytes - offset - held),
        offset + held,
      );
      held += read;
      last = read === 0 || offset + held >= file.bytes;
      const block = { bytes: buffer.subarray(0, held), offset, last, used: 0 };
      yield block;
      buffer.copyWithin(0, block.used, held);
      offset += block.used;
      held -= block.used;
    }
  } finally {
    closeSync(handle);
  }
}
