import { once } from "node:events";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { builtFile } from "../../base/built";
import { eachChunk, numberColumns } from "../../base/columns";
import type { Database } from "../../base/database";
import { both } from "../../base/parallel";
import { readParquet } from "../../base/sql";
import { overlap } from "../../base/time";
import { DUCKDB } from "../dialect";
import type { PlainLayout } from "../format";
import { ENDS, IS_IPV6, KEPT_COLUMNS, LINK } from "../numbered";
import { FLOW_COLUMNS, type FlowColumn } from "../record";
import type { Hours } from "../remote";
import { selectLines } from "../sources";
import type { ScanAnswer, ScanJob, Stored, StoreOrder } from "./scan-thread";
import type { Described } from "./scanner";
import { IS_REJECTED, OVER_IPV6, USABLE } from "./traits";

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
  private readonly stored: (Stored & { totalsPath?: string })[] = [];
  private written = 0;
  private thread?: Worker;

  constructor(private readonly db: Database) {}

  /** A mark for `dropFrom`; 0 when there are no records. */
  get parts(): number {
    return this.stored.length;
  }

  /** The scratch files that hold records of some hours, or of any. */
  pathsOf(hours?: Hours): string[] {
    return this.stored.filter((part) => !hours || overlap(part, hours)).map(({ path }) => path);
  }

  /** A query for what `selectNumbered` would make of them. There must be some. With `hours`, it may leave out other hours' records. */
  selectNumbered(hours?: Hours): string {
    const wanted = this.pathsOf(hours);
    const paths = wanted.length > 0 ? wanted : [this.stored[0]!.path];
    const kept = KEPT_COLUMNS.map((name) => `CAST(${FIELDS[name] ?? "NULL"} AS ${FLOW_COLUMNS[name]}) AS ${name}`);
    return `
      SELECT link, fingerprint, NULL::BIGINT AS series, ${hasTrait(OVER_IPV6)} AS is_ipv6, hour, second, duration_seconds,
        ${hasTrait(IS_REJECTED)} AS rejected, ${kept}
      FROM ${readParquet(paths)}`;
  }

  /** A query for each `link` of theirs, and perhaps others, with the columns of `LINK`. */
  selectLinks(): string {
    return `SELECT DISTINCT link, ${LINK} FROM patterns WHERE ${hasTrait(USABLE)}`;
  }

  /** A query for their `written_links`. */
  selectWrittenLinks(): string {
    return `
      SELECT link, ${LINK}, total, least_src_port, least_dst_port, first_hour, last_hour FROM (${this.selectLinks()}) JOIN (
        SELECT link, sum(total) AS total, min(least_src_port) AS least_src_port, min(least_dst_port) AS least_dst_port,
          min(first_hour) AS first_hour, max(last_hour) AS last_hour
        FROM ${readParquet(this.stored.flatMap(({ totalsPath }) => totalsPath ?? []))} GROUP BY link
      ) USING (link)`;
  }

  /** Ends the thread that scans, which gives its memory back. */
  async endReading(): Promise<void> {
    await this.thread?.terminate();
    this.thread = undefined;
  }

  /** Forgets the records that were read since `parts` was this. */
  dropFrom(parts: number): void {
    for (const { path, totalsPath } of this.stored.splice(parts))
      for (const each of totalsPath ? [path, totalsPath] : [path]) rmSync(each);
  }

  /** Forgets all records and patterns. */
  async clear(): Promise<void> {
    this.dropFrom(0);
    await this.endReading();
    await this.db.run("DROP TABLE IF EXISTS patterns");
  }

  /** As `ReadContext.loadPlain`. A record's `file` is its file's `id`, and the other lines go into `scratch`. */
  async read(files: ScanJob["files"], layout: PlainLayout, scratch: string): Promise<string | undefined> {
    const { selectRecords, skip, ...cells } = layout;
    const [patternsPrefix, othersPath] = [join(scratch, "patterns-"), join(scratch, "other-lines")];
    const folder = join(this.db.scratch, "plain");
    mkdirSync(folder, { recursive: true });
    try {
      let described: Described[] = [];
      for (let answer = await this.ask({ files, cells, skip, patternsPrefix, othersPath }); !answer.isDone; ) {
        const path = join(folder, String(this.written++));
        const describing = answer.patternsPath ? this.describe(selectRecords(answer.patternsPath)) : [];
        [answer, described] = await both(this.ask({ described, path }), describing);
        if (answer.stored) this.stored.push(answer.stored);
        if (answer.totalsPath) this.stored.at(-1)!.totalsPath = answer.totalsPath;
      }
    } catch (error) {
      // It may hold lines, or patterns that were never described.
      await this.endReading();
      throw error;
    }
    if (!existsSync(othersPath)) return undefined;
    return `SELECT split_part(led, ' ', 1)::INTEGER AS file_index, substr(led, instr(led, ' ') + 1) AS line
      FROM (SELECT line AS led FROM (${selectLines([{ path: othersPath }])}))`;
  }

  private async ask(message: ScanJob | StoreOrder): Promise<ScanAnswer> {
    this.thread ??= new Worker(builtFile(__dirname, "scan-thread.js"), { execArgv: [] });
    this.thread.postMessage(message);
    const [answer] = await once(this.thread, "message");
    return answer;
  }

  /** Adds to the table `patterns`, from a query for a record of each. */
  private async describe(records: string): Promise<Described[]> {
    const traits = `if(skip IS NULL, ${USABLE}, 0) + if(rejected, ${IS_REJECTED}, 0) + if(${IS_IPV6}, ${OVER_IPV6}, 0)`;
    const link = LINK.map((name) => `${name} ${FLOW_COLUMNS[name as FlowColumn]}`);
    const added = await this.db.connection.run(`
      CREATE TABLE IF NOT EXISTS patterns (number INTEGER, traits INTEGER, link BIGINT, opening UBIGINT, ${link});
      INSERT INTO patterns SELECT file, ${traits}, ${DUCKDB.hash(LINK)}, hash(${ENDS}), ${LINK}
      FROM (${records}) RETURNING number, traits, link, opening`);
    const described: Described[] = [];
    await eachChunk(added, (chunk) => {
      const [patterns, traits] = numberColumns<Int32Array>(chunk, 0, 2);
      const [links, openings] = numberColumns<BigInt64Array>(chunk, 2);
      described.push({ patterns: patterns!, traits: traits!, links: links!, openings: openings! });
    });
    return described;
  }
}
