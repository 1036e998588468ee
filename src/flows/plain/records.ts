import { appendFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { eachChunk, numberColumns } from "../../base/columns";
import type { Database } from "../../base/database";
import { sqlFileList } from "../../base/sql";
import { blocksOf } from "../decoded/blocks";
import { writeParquet } from "../decoded/parquet";
import { DUCKDB } from "../dialect";
import type { LogFile, PlainLayout } from "../format";
import { CHUNK_BYTES } from "../input/chunks";
import { ENDS, IS_IPV6, KEPT_COLUMNS, LINK } from "../numbered";
import { FLOW_COLUMNS, type FlowColumn } from "../record";
import { selectLines } from "../sources";
import { Scanner, TRAITS } from "./scanner";

const NEWLINE = 10;

const hasTrait = (trait: number) => `(traits & ${trait}) <> 0`;

/** From the scanner's columns. The other columns of a record are null. */
const FIELDS: Partial<Record<FlowColumn, string>> = {
  file: "file",
  src_port: "(ports >> 16) & 65535",
  dst_port: "ports & 65535",
  protocol: "protocol",
  packets: "nullif(packets, -1)",
  bytes: "nullif(bytes, -1)",
  flags: "nullif(flags, -1)",
  ack_means_server: "true",
  never_equal: "false",
};

/**
 * The records of plain lines: one-way records just as AWS writes them. They are numbered as they are parsed, and kept in
 * scratch files, so that their text is never stored. SQL sees one line of each pattern, and alone says what words mean.
 */
export class PlainRecords {
  private readonly paths: string[] = [];
  private written = 0;
  private scanner?: Scanner;

  constructor(private readonly db: Database) {}

  /** A mark for `dropFrom`; 0 when there are no records. */
  get parts(): number {
    return this.paths.length;
  }

  /** A query for what `selectNumbered` would make of them. There must be some. */
  selectNumbered(): string {
    const kept = KEPT_COLUMNS.map((name) => `CAST(${FIELDS[name] ?? "NULL"} AS ${FLOW_COLUMNS[name]}) AS ${name}`);
    return `
      SELECT link, fingerprint, NULL::BIGINT AS series, ${hasTrait(TRAITS.ipv6)} AS is_ipv6, hour, second, duration_seconds,
        ${hasTrait(TRAITS.rejected)} AS rejected, ${kept}
      FROM read_parquet(${sqlFileList(this.paths)}, hive_partitioning = false)`;
  }

  /** A query for each `link` of theirs, and perhaps others, with the columns of `LINK`. */
  selectLinks(): string {
    return `SELECT DISTINCT link, ${LINK} FROM patterns WHERE ${hasTrait(TRAITS.usable)}`;
  }

  /** Forgets the records that were read since `parts` was this. */
  dropFrom(parts: number): void {
    for (const path of this.paths.splice(parts)) rmSync(path);
  }

  /** As `ReadContext.loadPlain`. A record's `file` is its file's `id`, and the other lines go into `scratch`. */
  async read(
    files: readonly (LogFile & { id: number })[],
    layout: PlainLayout,
    scratch: string,
  ): Promise<string | undefined> {
    // One that failed may hold lines, or patterns that were never described.
    const scanner = this.scanner ?? new Scanner();
    this.scanner = undefined;
    scanner.setCells(layout);
    const ids = files.map(({ id }) => id);
    const others = join(scratch, "other-lines");
    rmSync(others, { force: true });
    const store = async () => {
      await this.describeNewPatterns(scanner, layout, join(scratch, "patterns"));
      this.storeLines(scanner, ids, others);
    };
    let unpaused = 0;
    for (const [index, file] of files.entries()) {
      for (const lines of wholeLinesOf(file, layout.skip)) {
        scanner.add(lines, index);
        if (scanner.isFull) await store();
        // The next batch is being unpacked meanwhile, a chunk at each pause.
        unpaused += lines.length;
        if (unpaused < CHUNK_BYTES / 2) continue;
        unpaused = 0;
        await setImmediate();
      }
    }
    await store();
    this.scanner = scanner;
    if (!existsSync(others)) return undefined;
    return `SELECT split_part(led, ' ', 1)::INTEGER AS file_index, substr(led, instr(led, ' ') + 1) AS line
      FROM (SELECT line AS led FROM (${selectLines([{ path: others }])}))`;
  }

  private async describeNewPatterns(scanner: Scanner, layout: PlainLayout, path: string): Promise<void> {
    const lines = scanner.takeNewPatterns();
    if (lines.length === 0) return;
    writeFileSync(path, lines);
    const traits = `if(skip IS NULL, ${TRAITS.usable}, 0) + if(rejected, ${TRAITS.rejected}, 0) + if(${IS_IPV6}, ${TRAITS.ipv6}, 0)`;
    const link = LINK.map((name) => `${name} ${FLOW_COLUMNS[name as FlowColumn]}`);
    const described = await this.db.connection.run(`
      CREATE TABLE IF NOT EXISTS patterns (number INTEGER, traits INTEGER, link BIGINT, opening UBIGINT, ${link});
      INSERT INTO patterns SELECT file, ${traits}, ${DUCKDB.hash(LINK)}, hash(${ENDS}), ${LINK}
      FROM (${layout.selectRecords(path)}) RETURNING number, traits, link, opening`);
    await eachChunk(described, (chunk) => {
      const [numbers, traits] = numberColumns<Int32Array>(chunk, 0, 2);
      const [links, openings] = numberColumns<BigInt64Array>(chunk, 2).map(
        ({ buffer, byteOffset, length }) => new Int32Array(buffer, byteOffset, 2 * length),
      );
      scanner.describe(numbers!, links!, openings!, traits!);
    });
  }

  private storeLines(scanner: Scanner, ids: readonly number[], othersPath: string): void {
    const { columns, others } = scanner.takeLines();
    if (others.length > 0) appendFileSync(othersPath, others);
    const files = columns.file as Int32Array;
    if (files.length === 0) return;
    for (let row = 0; row < files.length; row++) files[row] = ids[files[row]!]!;
    const folder = join(this.db.scratch, "plain");
    mkdirSync(folder, { recursive: true });
    const path = join(folder, String(this.written++));
    writeParquet(
      path,
      Object.entries(columns).map(([name, values]) => ({ name, values, withRange: name === "hour" })),
    );
    this.paths.push(path);
  }
}

/** A file's lines after the first `skip`, a block at a time. */
function* wholeLinesOf(file: LogFile, skip: number): Generator<Buffer> {
  let toSkip = skip;
  for (const block of blocksOf(file)) {
    const { bytes, last } = block;
    block.used = last ? bytes.length : bytes.lastIndexOf(NEWLINE) + 1;
    let start = 0;
    for (; toSkip > 0 && start < block.used; toSkip--) start = bytes.indexOf(NEWLINE, start) + 1 || block.used;
    yield bytes.subarray(start, block.used);
  }
}
