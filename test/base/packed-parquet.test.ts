import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openDatabase } from "../../src/base/database";
import { NULL } from "../../src/base/parquet/cells";
import { BLOCK_ROWS, ChunkDecoder, SPARE_BYTES } from "../../src/base/parquet/chunk-decoder";
import { lexiconOf } from "../../src/base/parquet/dictionary";
import { Packer } from "../../src/base/parquet/packed";
import { isMadeBy, readRowGroups, readSpan } from "../../src/base/parquet/reader";
import { sqlText } from "../../src/base/sql";
import { Random } from "../../src/demo/simulation/random";
import { scratch } from "../support/scratch";

const TEXTS = ["", "naïve 'x'", "10.0.0.1", "x".repeat(300)];
const FIELDS = [
  { name: "small", type: "int32", most: 2 ** 31 - 1 },
  { name: "large", type: "int64", most: 2 ** 53 - 1 },
  { name: "bit", type: "boolean", most: 1 },
  { name: "maybe", type: "boolean", form: "optional", least: NULL, most: 1 },
  { name: "word", type: "text", form: "optional", least: NULL, most: 3, lexicon: lexiconOf(TEXTS) },
  { name: "numbers", type: "int32", form: "list", most: 70_000 },
  { name: "amounts", type: "double", form: "list", most: 2 ** 40 },
];

/** How a column varies: it has this many values to draw from, and keeps one for about this many rows. */
const pattern = fc.record({ values: fc.constantFrom(1, 2, 5, 300, 100_000), stays: fc.constantFrom(1, 3, 40, 10_000) });
const table = fc.record({
  rows: fc.constantFrom(0, 1, 7, 8, 9, 33, 1000, 65_536, 70_001),
  patterns: fc.tuple(...FIELDS.map(() => pattern)),
  seed: fc.nat(),
});

function drawColumns({ rows, patterns, seed }) {
  const random = new Random("columns", seed);
  return FIELDS.map(({ form, least = 0, most }, column) => {
    const { values, stays } = patterns[column];
    const pool = Array.from({ length: Math.min(values, rows) }, () =>
      random.integer(least, random.chance(0.5) ? most : Math.min(most, 70_000)),
    );
    let value = pool[0];
    const draw = () => {
      if (random.chance(1 / stays)) value = pool[random.integer(0, pool.length - 1)];
      return value;
    };
    const drawList = () => Array.from({ length: draw() % 3 }, draw);
    return Array.from({ length: rows }, form === "list" ? drawList : draw);
  });
}

/** The roll-up's module is the one that holds the packing routines. */
const packer = new Packer(join(__dirname, "../../src/summaries/rollup/adding"), "adding.wasm");

function write(columns) {
  const path = join(scratch(), "rows");
  const { routines } = packer;
  routines.reset(0x9e3779b9, 0x7f4a7c15);
  const address = routines.allocate(FIELDS.length * 8);
  packer.write([{ path, fields: FIELDS, maker: "a test" }], ([file]) => {
    for (let row = 0; row < columns[0].length; row++) {
      const cells = columns.map((cells) => cells[row]);
      for (const [list, items] of cells.filter(Array.isArray).entries())
        for (const item of items) routines.addItem(file, list, BigInt(item));
      const longs = BigInt64Array.from(cells, (cell) => BigInt(Array.isArray(cell) ? 0 : cell));
      packer.bytesAt(address, longs.byteLength).set(new Uint8Array(longs.buffer));
      routines.addRow(file, address);
    }
  });
  return path;
}

function spell({ type, form }, cell) {
  if (form === "list") return `[${cell.map((item) => (type === "double" ? item.toFixed(1) : item)).join(", ")}]`;
  if (cell === NULL) return "null";
  return String(type === "text" ? TEXTS[cell] : type === "boolean" ? cell === 1 : cell);
}

test("DuckDB reads back packed rows as they were written", async () => {
  const db = await openDatabase();
  const property = fc.asyncProperty(table, async (table) => {
    const columns = drawColumns(table);
    const texts = FIELDS.map(
      ({ name }) => `string_agg(coalesce(${name}::VARCHAR, 'null'), ';' ORDER BY file_row_number) AS ${name}`,
    );
    const [read] = await db.all(
      `SELECT ${texts} FROM read_parquet(${sqlText(write(columns))}, file_row_number = true)`,
    );
    for (const [column, field] of FIELDS.entries())
      expect((read[field.name] ?? "") === columns[column].map((cell) => spell(field, cell)).join(";")).toBe(true);
  });
  await fc.assert(property, { numRuns: 25, seed: 19, endOnFailure: true }).finally(() => db.close());
});

/** Some of a column's cells, read a block at a time, as pairs of a row and its cell. */
function* gatherSome(path, field, nextStep) {
  const decoder = new ChunkDecoder(field);
  const cells = new Float64Array(BLOCK_ROWS);
  let first = 0;
  for (const group of readRowGroups(path)) {
    const bytes = readSpan(path, group, Buffer.alloc(group.length + SPARE_BYTES, 255));
    decoder.load(bytes, group.chunks[field.name].start - group.start);
    for (let row = 0; row < group.rows; ) {
      const rows = [];
      for (; row < group.rows && rows.length < BLOCK_ROWS; row += nextStep()) rows.push(row);
      decoder.gather(Int32Array.from(rows), rows.length, cells);
      yield* rows.map((row, place) => [first + row, cells[place]]);
    }
    first += group.rows;
  }
}

test("cells are read where they lie, whichever rows are passed over", () => {
  const property = fc.property(table, fc.constantFrom(1, 4, 60, 5000), (table, longestStep) => {
    const columns = drawColumns(table);
    const path = write(columns);
    const random = new Random("steps", table.seed);
    for (const [column, field] of FIELDS.slice(0, 4).entries()) {
      const read = [...gatherSome(path, field, () => random.integer(1, longestStep))];
      expect(read.length).toBeGreaterThanOrEqual(table.rows / longestStep);
      expect(read.filter(([row, cell]) => cell !== columns[column][row])).toEqual([]);
    }
  });
  fc.assert(property, { numRuns: 30, seed: 19, endOnFailure: true });
});

test("a file is known by its maker, until another program has rewritten it", async () => {
  const path = write(FIELDS.map(() => []));
  const db = await openDatabase();
  await db.run(`COPY (FROM read_parquet(${sqlText(path)})) TO ${sqlText(`${path}.parquet`)}`).finally(() => db.close());
  expect([isMadeBy(path, "a test"), isMadeBy(path, "test"), isMadeBy(`${path}.parquet`, "a test")]).toEqual([
    true,
    false,
    false,
  ]);
});
