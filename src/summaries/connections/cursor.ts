import { NULL } from "../../base/parquet/cells";
import { BLOCK_ROWS, ChunkDecoder } from "../../base/parquet/chunk-decoder";
import { readSpan } from "../../base/parquet/reader";
import type { Window } from "../schema";
import { RECORD_FIELDS as FIELDS, RECORD_COLUMN as R, type SortedFile } from "./sorted-file";
import { NO_TUPLE, type RecordSlot, tupleOf } from "./tuples";

/** The rank of the caller whose records have this `pair`, by its halves, and `port`; -1 if they are not wanted. */
export type RankOf = (low: number, high: number, port: number) => number;

/** Goes through the wanted records of a sorted file, holding one row group. Ranks must ascend as the file does. */
export class SortedCursor {
  /** That of the record it stands at; `NO_TUPLE` at the end. */
  tuple = NO_TUPLE;
  private readonly decoders = FIELDS.map((field) => new ChunkDecoder(field));
  private readonly bytes: Buffer;
  private nextGroup = 0;
  private groupRows = 0;
  /** The next row to look at. From there up to `rankEnd` the rows are of one pair and port, and have this `rank`. */
  private row = 0;
  private rankEnd = 0;
  private rank = 0;
  /** The block that is decoded: its rows, their ranks, and their cells column by column. */
  private readonly rows = new Int32Array(BLOCK_ROWS);
  private readonly ranks = new Int32Array(BLOCK_ROWS);
  private readonly cells = new Float64Array(FIELDS.length * BLOCK_ROWS);
  private readonly columns = FIELDS.map((_, column) => this.cells.subarray(column * BLOCK_ROWS));
  private count = 0;
  private place = 0;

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
    const { cells, place } = this;
    into.start = cells[R.hour * BLOCK_ROWS + place]! * 3600 + cells[R.second * BLOCK_ROWS + place]!;
    into.end = into.start + cells[R.duration_seconds * BLOCK_ROWS + place]!;
    into.packetsSent = cells[R.packets_sent * BLOCK_ROWS + place]!;
    into.bytesSent = cells[R.bytes_sent * BLOCK_ROWS + place]!;
    into.packetsReceived = cells[R.packets_received * BLOCK_ROWS + place]!;
    into.bytesReceived = cells[R.bytes_received * BLOCK_ROWS + place]!;
    const opens = cells[R.opens * BLOCK_ROWS + place];
    into.opens = opens === NULL ? undefined : opens === 1;
    into.closes = cells[R.closes * BLOCK_ROWS + place] === 1;
    this.advance();
  }

  private advance(): void {
    const { cells, window } = this;
    while (++this.place < this.count || this.decodeBlock()) {
      const hour = cells[R.hour * BLOCK_ROWS + this.place]!;
      if (hour < window.fromHour || hour >= window.toHour) continue;
      this.tuple = tupleOf(this.ranks[this.place]!, cells[R.remote_port * BLOCK_ROWS + this.place]!);
      return;
    }
    this.tuple = NO_TUPLE;
  }

  /** False if no wanted row is left. */
  private decodeBlock(): boolean {
    do this.chooseRows();
    while (this.count === 0 && this.loadGroup());
    for (let column = 0; column < FIELDS.length; column++)
      if (column !== R.pair && column !== R.port)
        this.decoders[column]!.gather(this.rows, this.count, this.columns[column]!);
    this.place = 0;
    return this.count > 0;
  }

  private chooseRows(): void {
    const { rows, ranks, groupRows } = this;
    const pair = this.decoders[R.pair]!;
    const port = this.decoders[R.port]!;
    let { row, rank, rankEnd } = this;
    let count = 0;
    while (count < BLOCK_ROWS && row < groupRows) {
      if (row >= rankEnd) {
        rank = this.rankOf(pair.wordAt(row), pair.wordAt(row, 4), port.wordAt(row));
        rankEnd = Math.min(pair.sameUntil(row), port.sameUntil(row));
      }
      if (rank < 0) row = rankEnd;
      for (; row < rankEnd && count < BLOCK_ROWS; count++) {
        rows[count] = row++;
        ranks[count] = rank;
      }
    }
    this.row = row;
    this.rank = rank;
    this.rankEnd = rankEnd;
    this.count = count;
  }

  private loadGroup(): boolean {
    const group = this.file.groups[this.nextGroup++];
    if (!group) return false;
    readSpan(this.file.path, group, this.bytes);
    for (const [column, { name }] of FIELDS.entries())
      this.decoders[column]!.load(this.bytes, group.chunks[name]!.start - group.start);
    this.groupRows = group.rows;
    this.row = this.rankEnd = 0;
    return true;
  }
}
