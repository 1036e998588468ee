import { withRoom } from "../arrays";
import { ChunkEncoder, type PackedField } from "./chunk-encoder";
import { ParquetWriter } from "./writer";

/** Whoever reads several files at once holds a row group of each. */
const GROUP_ROWS = 65_536;
const GROUP_ITEMS = 1_000_000;
/** Columns a power of two apart would compete for one set of the processor's cache. */
const STRIDE = GROUP_ROWS + 8;

/** Writes rows of whole numbers as a small file, a row group at a time. Call `finish`, and `close` in any case. */
export class PackedRows {
  private readonly file: ParquetWriter;
  private readonly encoder = new ChunkEncoder();
  /** Column by column. That of a list holds where each row's items end. */
  private readonly cells: Float64Array;
  private readonly items: Float64Array[];
  private readonly itemCounts: Int32Array;
  private readonly listColumns: readonly number[];
  private rows = 0;

  constructor(
    path: string,
    private readonly fields: readonly PackedField[],
    maker?: string,
  ) {
    this.cells = new Float64Array(fields.length * STRIDE);
    this.items = fields.map(() => new Float64Array(0));
    this.itemCounts = new Int32Array(fields.length);
    this.listColumns = [...fields.keys()].filter((column) => fields[column]!.form === "list");
    this.file = new ParquetWriter(path, fields, maker);
  }

  /** Adds to a list of the next row. */
  addItem(column: number, value: number): void {
    const count = this.itemCounts[column]!++;
    if (count === this.items[column]!.length) this.items[column] = withRoom(this.items[column]!, count + 1);
    this.items[column]![count] = value;
  }

  /** Takes a cell for each field, from `start` on. Those of lists are ignored. */
  add(row: Float64Array, start = 0): void {
    const { cells, rows, listColumns, itemCounts } = this;
    const width = itemCounts.length;
    for (let column = 0; column < width; column++) cells[column * STRIDE + rows] = row[start + column]!;
    let isFull = ++this.rows === GROUP_ROWS;
    for (let index = 0; index < listColumns.length; index++) {
      const column = listColumns[index]!;
      cells[column * STRIDE + rows] = itemCounts[column]!;
      isFull ||= itemCounts[column]! >= GROUP_ITEMS;
    }
    if (isFull) this.flush();
  }

  finish(): void {
    if (this.rows > 0) this.flush();
    this.file.finish();
  }

  close(): void {
    this.file.close();
  }

  private flush(): void {
    this.file.addGroup(this.rows, (column) => {
      const cells = this.cells.subarray(column * STRIDE, column * STRIDE + this.rows);
      const items = this.items[column]!.subarray(0, this.itemCounts[column]);
      return this.encoder.encode(this.fields[column]!, cells, items);
    });
    this.rows = 0;
    this.itemCounts.fill(0);
  }
}
