import { closeSync, ftruncateSync, openSync, writeFileSync } from "node:fs";
import type { Chunks } from "./chunks";
import { TruncatedError } from "./gzip";

/** A file in the scratch folder that holds an input, or whole lines of one. */
export interface Spooled {
  readonly path: string;
  readonly bytes: number;
  readonly isLast: boolean;
  /** Set when the input ends early; the piece then holds its whole lines. */
  readonly truncated?: string;
}

export interface SpoolOptions {
  newPath(): string;
  readonly isLines: boolean;
  /** Start a new piece at the first line end past this size. */
  readonly pieceBytes: number;
}

/** Writes chunks to disk, where DuckDB can read them on every core. */
export async function* spool(chunks: Chunks, { newPath, isLines, pieceBytes }: SpoolOptions): AsyncGenerator<Spooled> {
  let piece = new Piece(newPath());
  let isFirst = true;
  try {
    for await (const chunk of chunks) {
      const lineEnd = isLines ? chunk.lastIndexOf("\n") + 1 : 0;
      if (lineEnd > 0 && piece.bytes + lineEnd >= pieceBytes) {
        piece.write(chunk.subarray(0, lineEnd), lineEnd);
        yield piece.close(false);
        piece = new Piece(newPath());
        isFirst = false;
        piece.write(chunk.subarray(lineEnd), 0);
      } else piece.write(chunk, lineEnd);
    }
    yield piece.close(true);
  } catch (error) {
    if (!(error instanceof TruncatedError) || (isFirst && piece.wholeLines === 0)) throw error;
    piece.dropOpenLine();
    yield { ...piece.close(true), truncated: error.message };
  } finally {
    piece.close(true);
  }
}

class Piece {
  bytes = 0;
  wholeLines = 0;
  private file: number | undefined;

  constructor(private readonly path: string) {
    this.file = openSync(path, "w");
  }

  /** `lineEnd` is where the chunk's last whole line ends, or 0. */
  write(chunk: Buffer, lineEnd: number): void {
    writeFileSync(this.file!, chunk);
    if (lineEnd > 0) this.wholeLines = this.bytes + lineEnd;
    this.bytes += chunk.length;
  }

  dropOpenLine(): void {
    ftruncateSync(this.file!, this.wholeLines);
    this.bytes = this.wholeLines;
  }

  close(isLast: boolean): Spooled {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
    return { path: this.path, bytes: this.bytes, isLast };
  }
}
