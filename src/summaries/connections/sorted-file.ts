import { ChunkDecoder, SPARE_BYTES } from "../../base/parquet/chunk-decoder";
import { type Lexicon, NULL } from "../../base/parquet/chunk-encoder";
import { PackedRows } from "../../base/parquet/packed";
import { isMadeBy, type RowGroup, readRowGroups, readSpan } from "../../base/parquet/reader";
import { fieldsOf, positionsOf } from "../fields";
import { TCP_RECORD_COLUMNS, type Window } from "../schema";
import { NO_TUPLE, type RecordSlot, tupleOf } from "./tuples";

/*
 * A sorted file holds TCP records in the order of `pair`, `port` and `remote_port`. It is Parquet like any other, but
 * its pages are laid out so that a caller's records can be read where they lie. Another layout needs another `MAKER`.
 */
const MAKER = "flowfence sorted records 1";

type ColumnName = keyof typeof TCP_RECORD_COLUMNS;
export const RECORD_COLUMN = positionsOf(TCP_RECORD_COLUMNS);
const recordFields = (lexicons = {}) => fieldsOf(TCP_RECORD_COLUMNS, ["opens"], lexicons);

/** A row's `pair` is a position in `pairs`. The caller adds the rows in order. */
export function createSortedFile(path: string, pairs: Lexicon): PackedRows {
  return new PackedRows(path, recordFields({ pair: pairs }), MAKER);
}

export interface SortedFile {
  readonly path: string;
  readonly groups: readonly RowGroup[];
  /** The memory that a cursor on it takes. */
  readonly cursorBytes: number;
}

/** Undefined for any other file of records. */
export function openSortedFile(path: string): SortedFile | undefined {
  if (!isMadeBy(path, MAKER)) return undefined;
  const groups = readRowGroups(path);
  return { path, groups, cursorBytes: groups.reduce((most, { length }) => Math.max(most, length), 0) + SPARE_BYTES };
}

/** The rank of the caller whose records have this `pair`, by its halves, and `port`; -1 if they are not wanted. */
export type RankOf = (low: number, high: number, port: number) => number;

/** Goes through the wanted records of a sorted file, holding one row group. Ranks must ascend as the file does. */
export class SortedCursor {
  /** That of the record it stands at; `NO_TUPLE` at the end. */
  tuple = NO_TUPLE;
  private readonly columns = Object.fromEntries(
    recordFields().map((field) => [field.name, new ChunkDecoder(field)]),
  ) as Record<ColumnName, ChunkDecoder>;
  private readonly bytes: Buffer;
  private nextGroup = 0;
  private rows = 0;
  private row = -1;
  private hour = 0;
  /** The rows up to `rankEnd` are of one pair and port, and have this `rank`. */
  private rank = 0;
  private rankEnd = 0;

  constructor(
    private readonly file: SortedFile,
    private readonly window: Window,
    private readonly rankOf: RankOf,
  ) {
    this.bytes = Buffer.allocUnsafeSlow(file.cursorBytes);
    this.advance();
  }

  /** Copies its record, and moves on. */
  take(into: RecordSlot): void {
    const { columns, row } = this;
    into.start = this.hour * 3600 + columns.second.int32(row);
    into.end = into.start + columns.duration_seconds.int32(row);
    into.packetsSent = columns.packets_sent.int64(row);
    into.bytesSent = columns.bytes_sent.int64(row);
    into.packetsReceived = columns.packets_received.int64(row);
    into.bytesReceived = columns.bytes_received.int64(row);
    const opens = columns.opens.optionalBit(row);
    into.opens = opens === NULL ? undefined : opens === 1;
    into.closes = columns.closes.bit(row) === 1;
    this.advance();
  }

  private advance(): void {
    const { columns, window } = this;
    do {
      if (++this.row >= this.rankEnd && !this.findWanted()) {
        this.tuple = NO_TUPLE;
        return;
      }
      this.hour = columns.hour.int32(this.row);
    } while (this.hour < window.fromHour || this.hour >= window.toHour);
    this.tuple = tupleOf(this.rank, columns.remote_port.int32(this.row));
  }

  /** Moves to the next row of a wanted pair and port, if there is one. */
  private findWanted(): boolean {
    const { pair, port } = this.columns;
    for (; this.row < this.rows || this.loadGroup(); this.row = this.rankEnd) {
      const { row } = this;
      this.rank = this.rankOf(pair.half(row, 0), pair.half(row, 1), port.int32(row));
      this.rankEnd = Math.min(pair.sameUntil(row), port.sameUntil(row));
      if (this.rank >= 0) return true;
    }
    return false;
  }

  private loadGroup(): boolean {
    const group = this.file.groups[this.nextGroup++];
    if (!group) return false;
    readSpan(this.file.path, group, this.bytes);
    for (const [name, column] of Object.entries(this.columns))
      column.load(this.bytes, group.chunks[name]!.start - group.start);
    this.rows = group.rows;
    this.row = 0;
    return true;
  }
}
