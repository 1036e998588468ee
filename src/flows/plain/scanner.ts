import { randomInt } from "node:crypto";
import { instantiateWasm } from "../../base/wasm";
import { EARLIEST_MS, LATEST_MS } from "../record";

/** In the order that assembly/scan.ts has. */
const NUMBERS = ["src_port", "dst_port", "protocol", "packets", "bytes", "start", "end", "flags"] as const;
/** Likewise. `ports` is the source's times 65,536, plus the target's. */
const INTEGER_COLUMNS = [
  "file",
  "hour",
  "second",
  "duration_seconds",
  "ports",
  "protocol",
  "packets",
  "bytes",
  "flags",
  "traits",
] as const;

/** Likewise, in assembly/totals.ts. */
const TOTAL_COLUMNS = ["total", "least_src_port", "least_dst_port", "first_hour", "last_hour"];

/** Packets, bytes or flags that a line lacks are -1. */
export type PlainColumns = Record<(typeof INTEGER_COLUMNS)[number], Int32Array> &
  Record<"link" | "fingerprint", BigInt64Array>;

/** The largest block of a file whose lines are within the limit. */
const MOST_BYTES = 2 * 2 ** 20;

/** Where things stand in a line, as positions among its cells. */
export interface Cells {
  /** The name of each. */
  readonly fields: readonly string[];
  /** -1 for one that the layout lacks. Times are in seconds. */
  readonly numbers: Readonly<Record<(typeof NUMBERS)[number], number>>;
  /** The other cells that matter, in order. */
  readonly words: readonly number[];
}

/** What some patterns mean, column by column. */
export interface Described {
  readonly patterns: Int32Array;
  /** Sums of the bits of ./traits.ts. */
  readonly traits: Int32Array;
  readonly links: BigInt64Array;
  /** The whole hash of the text that a fingerprint begins with. */
  readonly openings: BigInt64Array;
}

type Global = { readonly value: number };

interface Routines extends Record<"layout" | "text" | "output" | "links" | "fingerprints", Global> {
  readonly textBytes: Global;
  readonly outputBytes: Global;
  readonly countedPatterns: Global;
  takeTotals(into: number): void;
  setLayout(cells: number, runs: number, earliestSecond: number, latestSecond: number): void;
  columnAt(column: number): number;
  isFull(): number;
  arePatternsFull(): number;
  forgetPatterns(seed: number): void;
  scan(bytes: number, file: number): void;
  clearOutput(): void;
  swapBanks(): void;
  finish(): number;
}

/**
 * Parts lines into their numbers and their pattern, which is all their words. Logs repeat few patterns many times, so
 * the caller says what each means only once. A line with anything odd about it is handed back as it is.
 */
export class Scanner {
  private readonly routines = instantiateWasm<Routines>(__dirname, "scan.wasm");
  private readonly bytes = Buffer.from(this.routines.memory.buffer);
  private readonly integers = new Int32Array(this.routines.memory.buffer);
  private readonly longs = new BigInt64Array(this.routines.memory.buffer);
  private cells = "";

  /** Call it only when no lines are held. */
  setCells({ fields, numbers, words }: Cells): void {
    const key = JSON.stringify([fields, numbers, words]);
    if (key === this.cells) return;
    this.cells = key;
    const firsts = words.filter((cell) => !words.includes(cell - 1));
    const lasts = words.filter((cell) => !words.includes(cell + 1));
    const runs = firsts.flatMap((first, run) => [first, lasts[run]!]);
    this.integers.set([...NUMBERS.map((name) => numbers[name]), ...runs], this.routines.layout.value / 4);
    this.routines.setLayout(fields.length, firsts.length, EARLIEST_MS / 1000, LATEST_MS / 1000);
    this.forgetPatterns();
  }

  /** Then the lines have to be taken before more are added. */
  get isFull(): boolean {
    return this.routines.isFull() !== 0;
  }

  /** Then all lines have to be taken, and the patterns forgotten. */
  get arePatternsFull(): boolean {
    return this.routines.arePatternsFull() !== 0;
  }

  /** Whole lines, of at most `MOST_BYTES` in all. The last need not be ended. */
  add(lines: Buffer, file: number): void {
    if (lines.length > MOST_BYTES) throw new Error(`The scanner was given ${lines.length} bytes at once.`);
    const at = this.routines.text.value + this.routines.textBytes.value;
    this.bytes.set(lines, at);
    this.bytes.write("\n", at + lines.length);
    this.routines.scan(lines.length + 1, file);
  }

  /** A line of each new pattern, led by the pattern's number and a space. Each must then be described. */
  takeNewPatterns(): Buffer {
    return this.takeOutput();
  }

  describe({ patterns, traits, links, openings }: Described): void {
    for (let index = 0; index < patterns.length; index++) {
      const at = patterns[index]!;
      this.longs[at / 8] = links[index]!;
      this.longs[at / 8 + 1] = openings[index]!;
      this.integers[at / 4 + 4] = traits[index]!;
    }
  }

  /**
   * The lines that were added before the previous call, since the later ones' patterns are still being described. Those
   * of usable patterns come as columns, and the others led by their file and a space. Valid until the next `add`.
   */
  takeLines(): { columns: PlainColumns; others: Buffer } {
    const { routines } = this;
    const { buffer } = routines.memory;
    routines.swapBanks();
    const rows = routines.finish();
    const columns = {
      ...Object.fromEntries(
        INTEGER_COLUMNS.map((name, index) => [name, new Int32Array(buffer, routines.columnAt(index), rows)]),
      ),
      link: new BigInt64Array(buffer, routines.links.value, rows),
      fingerprint: new BigInt64Array(buffer, routines.fingerprints.value, rows),
    } as PlainColumns;
    return { columns, others: this.takeOutput() };
  }

  /** For each pattern of the lines taken since the last call: its `link`, and `TOTAL_COLUMNS`. Valid until the next `add`. */
  takeTotals(): Record<string, Int32Array | BigInt64Array> {
    const { memory, output, countedPatterns } = this.routines;
    const rows = countedPatterns.value;
    this.routines.takeTotals(output.value);
    const columnAt = (index: number) => new Int32Array(memory.buffer, output.value + rows * (8 + 4 * index), rows);
    return {
      link: new BigInt64Array(memory.buffer, output.value, rows),
      ...Object.fromEntries(TOTAL_COLUMNS.map((name, index) => [name, columnAt(index)])),
    };
  }

  /** Call it only when no lines or totals are held. */
  forgetPatterns(): void {
    this.routines.forgetPatterns(randomInt(2 ** 31));
  }

  private takeOutput(): Buffer {
    const { output, outputBytes } = this.routines;
    const taken = this.bytes.subarray(output.value, output.value + outputBytes.value);
    this.routines.clearOutput();
    return taken;
  }
}
