import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { DuckDBDataChunk } from "@duckdb/node-api";
import { builtFile } from "../../base/built";
import { sumOf } from "../../base/collections";
import { eachChunk, numberColumns, readColumns } from "../../base/columns";
import type { Queries } from "../../base/database";
import type { Window } from "../schema";
import { Joiner, type JoinOrder, type JoinTask } from "./joiner";
import type { StoredRecords } from "./store";
import { PORTS, RECORD_WIDTH } from "./tuples";

/*
 * Joining needs the records of each five-tuple together. Sorted files have them so, and are merged as they lie. DuckDB
 * sorts the rest into the same order: other files, and the records of the few scattered callers. Those are not one `pair`
 * and `port`, as at a VM with two addresses or at a range of ports.
 */

/** Fewer records are joined before a thread would have started. */
const LEAST_FOR_A_THREAD = 500_000;

const RANKED_PAIRS = `
  CREATE OR REPLACE TABLE ranked_pairs AS
  SELECT *, row_number() OVER in_order::INTEGER - 1 AS rank, is_one_of_several OR count(*) OVER of_key > 1 AS is_scattered
  FROM picked_pairs WINDOW in_order AS (ORDER BY pair, port), of_key AS (ORDER BY pair, port RANGE CURRENT ROW)`;

/** Reads the shapes of a window's callers. Many records are joined on another thread, so that this one can go on. */
export class ShapeReader {
  private readonly here?: Joiner;
  private thread?: Worker;

  constructor(
    private readonly db: Queries,
    private readonly stored: StoredRecords,
    private readonly window: Window,
  ) {
    const sortedRecords = sumOf(stored.sorted, ({ groups }) => sumOf(groups, ({ rows }) => rows));
    if (sortedRecords < LEAST_FOR_A_THREAD) this.here = new Joiner();
  }

  /** Those of the callers in the view `picked_pairs`, for `readShape`. */
  async read(limits: Pick<JoinTask, "limits" | "limitOfRow">): Promise<Float64Array> {
    const { db, stored, window } = this;
    await db.run(RANKED_PAIRS);
    const [pairs, ports, isScattered, rows, isIpv6, sourcePorts] = await readColumns(
      db,
      "SELECT pair, port, is_scattered::INTEGER, row, is_ipv6::INTEGER, source_ports::DOUBLE FROM ranked_pairs ORDER BY rank",
      [BigInt64Array, Int32Array, Int32Array, Int32Array, Int32Array, Float64Array],
    );
    const others = [
      ...(stored.others ? [selectTuples(stored.others, "NOT is_scattered", window)] : []),
      ...(isScattered.includes(1) ? [selectTuples("FROM tcp_records", "is_scattered", window)] : []),
    ];
    try {
      const keys = [pairs, ports, isScattered] as const;
      await this.ask({ ...limits, window, files: stored.sorted, keys, rows, isIpv6, sourcePorts });
      if (others.length > 0) {
        const sorted = await db.connection.stream(sortByTuple(others.join(" UNION ALL ")));
        await eachChunk(sorted, (chunk) => this.ask(tableOf(chunk)));
      }
      return (await this.ask("finish"))!;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    void this.thread?.terminate();
    this.thread = undefined;
  }

  private async ask(order: JoinOrder): Promise<Float64Array | undefined> {
    if (this.here) return this.here.obey(order);
    const thread = this.thread ?? new Worker(builtFile(__dirname, "joining-thread.js"), { execArgv: [] });
    this.thread = thread;
    thread.ref();
    thread.postMessage(order);
    const [shapes] = await once(thread, "message");
    // Summaries that are never closed must not keep a program running.
    thread.unref();
    return shapes;
  }
}

function selectTuples(records: string, ofCallers: string, { fromHour, toHour }: Window): string {
  return `
    SELECT *, rank::BIGINT * ${PORTS} + remote_port AS tuple FROM (${records})
    JOIN (SELECT pair, port, min(rank) OVER (PARTITION BY row) AS rank FROM ranked_pairs WHERE ${ofCallers}) USING (pair, port)
    WHERE hour >= ${fromHour} AND hour < ${toHour}`;
}

/** Sorting by one whole number is quickest; each tuple's few records are put in order as they are joined. */
function sortByTuple(records: string): string {
  return `
    SELECT tuple::DOUBLE, hour * 3600::DOUBLE + second AS start, start + duration_seconds,
      packets_sent::DOUBLE, bytes_sent::DOUBLE, packets_received::DOUBLE, bytes_received::DOUBLE,
      coalesce(opens::DOUBLE, -1), closes::DOUBLE
    FROM (FROM (${records}) ORDER BY tuple)`;
}

function tableOf(chunk: DuckDBDataChunk): Float64Array {
  const table = new Float64Array(chunk.rowCount * RECORD_WIDTH);
  for (const [field, values] of numberColumns(chunk).entries())
    for (let row = 0; row < values.length; row++) table[row * RECORD_WIDTH + field] = values[row]!;
  return table;
}
