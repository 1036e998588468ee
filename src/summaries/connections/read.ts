import type { DuckDBDataChunk, DuckDBResult } from "@duckdb/node-api";
import { halvesOf } from "../../base/arrays";
import { eachChunk, numberColumns, readColumns } from "../../base/columns";
import type { Queries } from "../../base/database";
import type { Window } from "../schema";
import { type RankOf, SortedCursor } from "./cursor";
import { type Client, joinRecords } from "./join";
import { MergedCursors } from "./merge";
import { type Measured, measure } from "./shape";
import type { SortedFile } from "./sorted-file";
import type { StoredRecords } from "./store";
import { NO_TUPLE, PORTS, TupleCollector } from "./tuples";

/*
 * Joining needs the records of each five-tuple together. Sorted files have them so, and are merged as they lie. DuckDB
 * sorts the rest into the same order: other files, and the records of the few callers that are not one `pair` and
 * `port`, as at a VM with two addresses or at a range of ports.
 */

const IPV6_EXTRA_HEADER_BYTES = 20;

const RANKED_PAIRS = `
  CREATE OR REPLACE TABLE ranked_pairs AS
  SELECT *, row_number() OVER (ORDER BY pair, port)::INTEGER - 1 AS rank,
    row IN (SELECT row FROM picked_pairs GROUP BY row HAVING count(*) > 1
      UNION ALL SELECT unnest(list(row)) FROM picked_pairs GROUP BY pair, port HAVING count(*) > 1) AS is_scattered
  FROM picked_pairs`;

/** The records of the picked callers, ready to be read once. */
export interface PickedRecords {
  readonly window: Window;
  /** The callers' rows, by rank. */
  readonly rows: Int32Array;
  readonly cursors: MergedCursors;
  readonly rest?: DuckDBResult;
}

export function clientOf(remote: string, sourcePorts: number): Client {
  return { extraHeaderBytes: remote.includes(":") ? IPV6_EXTRA_HEADER_BYTES : 0, sourcePorts };
}

/** Those of the callers in the view `picked_pairs`. */
export async function pickRecords(db: Queries, stored: StoredRecords, window: Window): Promise<PickedRecords> {
  await db.run(RANKED_PAIRS);
  const [pairs, ports, rows, isScattered] = await readColumns(
    db,
    "SELECT pair, port, row, is_scattered::INTEGER FROM ranked_pairs ORDER BY rank",
    [BigInt64Array, Int32Array, Int32Array, Int32Array],
  );
  const cursorOn = (file: SortedFile) =>
    new SortedCursor(file, window, rankLookup(halvesOf(pairs), ports, isScattered));
  const unmerged = [
    ...(stored.others ? [selectTuples(stored.others, "NOT is_scattered", window)] : []),
    ...(isScattered.includes(1) ? [selectTuples("FROM tcp_records", "is_scattered", window)] : []),
  ];
  return {
    window,
    rows,
    cursors: new MergedCursors(stored.sorted.map(cursorOn)),
    rest: unmerged.length > 0 ? await db.connection.stream(sortByTuple(unmerged.join(" UNION ALL "))) : undefined,
  };
}

/** Each lookup goes on from the one before, since a file's keys ascend as these do. */
function rankLookup(halves: Int32Array, ports: Int32Array, isScattered: Int32Array): RankOf {
  let rank = 0;
  return (low, high, port) => {
    const order = (at: number) =>
      at >= ports.length ? 1 : halves[2 * at + 1]! - high || (halves[2 * at]! >>> 0) - (low >>> 0) || ports[at]! - port;
    for (let step = 1; order(rank) < 0; step *= 2) {
      if (order(rank + step) >= 0) step = 1;
      rank += step;
    }
    return order(rank) === 0 && !isScattered[rank] ? rank : -1;
  };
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
    SELECT tuple::DOUBLE, hour * 3600::DOUBLE + second, duration_seconds::DOUBLE,
      packets_sent::DOUBLE, bytes_sent::DOUBLE, packets_received::DOUBLE, bytes_received::DOUBLE,
      coalesce(opens::DOUBLE, -1), closes::DOUBLE
    FROM (FROM (${records}) ORDER BY tuple)`;
}

/** Hands `take` each connection, with its caller's `row`. Those of one caller come in the order of their source ports. */
export async function eachConnection(
  { window, rows, cursors, rest }: PickedRecords,
  clients: readonly Client[],
  take: (row: number, connection: Measured) => void,
): Promise<void> {
  const collector = new TupleCollector((rank, records) => {
    const row = rows[rank]!;
    const client = clients[row]!;
    for (const connection of joinRecords(records, client)) take(row, measure(connection, client, window));
  });
  if (rest) await eachChunk(rest, (chunk) => mergeChunk(chunk, cursors, collector));
  cursors.readUpTo(NO_TUPLE, collector);
  collector.finish();
}

function mergeChunk(chunk: DuckDBDataChunk, cursors: MergedCursors, collector: TupleCollector): void {
  const [tuples, starts, seconds, packetsSent, bytesSent, packetsReceived, bytesReceived, opens, closes] =
    numberColumns(chunk);
  for (let index = 0; index < tuples!.length; index++) {
    cursors.readUpTo(tuples![index]!, collector);
    const record = collector.next(tuples![index]!);
    record.start = starts![index]!;
    record.end = starts![index]! + seconds![index]!;
    record.packetsSent = packetsSent![index]!;
    record.bytesSent = bytesSent![index]!;
    record.packetsReceived = packetsReceived![index]!;
    record.bytesReceived = bytesReceived![index]!;
    record.opens = opens![index]! < 0 ? undefined : opens![index] === 1;
    record.closes = closes![index] === 1;
  }
}
