import { ChunkDecoder } from "../../../base/parquet/assembly/decoder";

/** After every tuple. */
export const NO_TUPLE = u64.MAX_VALUE;

/** As `TCP_RECORD_COLUMNS`. */
enum Column {
  Hour,
  Second,
  Duration,
  Pair,
  Port,
  RemotePort,
  PacketsSent,
  BytesSent,
  PacketsReceived,
  BytesReceived,
  Opens,
  Closes,
  Count,
}

/** A row of the tables that ../tuples.ts reads. */
@unmanaged
export class Record {
  tuple: f64;
  start: f64;
  end: f64;
  packetsSent: f64;
  bytesSent: f64;
  packetsReceived: f64;
  bytesReceived: f64;
  opens: f64;
  closes: f64;
}

/** The pairs and ports whose records are wanted, ascending, and the hours. A key's position is its rank. */
export class Wanted {
  /** `table` has the pairs, then the ports, and then whether each is left to DuckDB. */
  constructor(
    private readonly table: usize,
    private readonly count: u32,
    readonly fromHour: i32,
    readonly toHour: i32,
  ) {}

  /** The first rank, from `from` on, whose key is not below this one. It is usually near. */
  seek(from: u32, pair: i64, port: i32): u32 {
    let rank = from;
    for (let step: u32 = 1; this.isBelow(rank, pair, port); step *= 2) {
      if (!this.isBelow(rank + step, pair, port)) step = 1;
      rank += step;
    }
    return rank;
  }

  isWanted(rank: u32, pair: i64, port: i32): bool {
    if (rank >= this.count || this.pairAt(rank) !== pair || this.portAt(rank) !== port) return false;
    return i32.load(this.table + this.count * 12 + rank * 4) === 0;
  }

  private isBelow(rank: u32, pair: i64, port: i32): bool {
    return rank < this.count && (this.pairAt(rank) < pair || (this.pairAt(rank) === pair && this.portAt(rank) < port));
  }

  private pairAt(rank: u32): i64 {
    return i64.load(this.table + rank * 8);
  }

  private portAt(rank: u32): i32 {
    return i32.load(this.table + this.count * 8 + rank * 4);
  }
}

/** It calls `loadChunk` for each column of the file's next row group, and gives its rows; 0 after the last. */
declare function loadGroup(cursor: Cursor, file: i32): u32;

/** Goes through the wanted records of a sorted file, holding one row group. */
export class Cursor {
  /** That of the record it stands at. */
  tuple: u64 = 0;
  private readonly decoders: StaticArray<ChunkDecoder> = new StaticArray<ChunkDecoder>(Column.Count);
  private rows: u32 = 0;
  private row: u32 = 0;
  private hour: i32 = 0;
  /** The rows up to `rankEnd` are of one pair and port, and have this `rank`. */
  private rank: u32 = 0;
  private rankEnd: u32 = 0;

  constructor(
    private readonly file: i32,
    private readonly wanted: Wanted,
  ) {
    for (let column = 0; column < Column.Count; column++) this.decoders[column] = new ChunkDecoder();
    this.findRecord();
  }

  column(column: Column): ChunkDecoder {
    return changetype<ChunkDecoder>(i32.load(changetype<usize>(this.decoders) + column * 4));
  }

  /** Copies its record, and moves on. */
  take(into: Record): void {
    const row = this.row++;
    into.tuple = f64(i64(this.tuple));
    into.start = f64(this.hour) * 3600 + f64(this.column(Column.Second).int32(row));
    into.end = into.start + f64(this.column(Column.Duration).int32(row));
    into.packetsSent = f64(this.column(Column.PacketsSent).int64(row));
    into.bytesSent = f64(this.column(Column.BytesSent).int64(row));
    into.packetsReceived = f64(this.column(Column.PacketsReceived).int64(row));
    into.bytesReceived = f64(this.column(Column.BytesReceived).int64(row));
    into.opens = f64(this.column(Column.Opens).optionalBit(row));
    into.closes = f64(this.column(Column.Closes).bit(row));
    this.findRecord();
  }

  private findRecord(): void {
    for (; this.row < this.rankEnd || this.findKey(); this.row++) {
      this.hour = this.column(Column.Hour).int32(this.row);
      if (this.hour < this.wanted.fromHour || this.hour >= this.wanted.toHour) continue;
      this.tuple = (u64(this.rank) << 16) | u64(this.column(Column.RemotePort).int32(this.row));
      return;
    }
    this.tuple = NO_TUPLE;
  }

  /** Moves to the next row of a wanted pair and port, if there is one. */
  private findKey(): bool {
    for (; this.row < this.rows || this.loadGroup(); this.row = this.rankEnd) {
      const pair = this.column(Column.Pair).int64(this.row);
      const port = this.column(Column.Port).int32(this.row);
      this.rankEnd = min(this.column(Column.Pair).sameUntil(this.row), this.column(Column.Port).sameUntil(this.row));
      this.rank = this.wanted.seek(this.rank, pair, port);
      if (this.wanted.isWanted(this.rank, pair, port)) return true;
    }
    return false;
  }

  private loadGroup(): bool {
    this.rows = loadGroup(this, this.file);
    this.row = 0;
    return this.rows > 0;
  }
}
