import { join } from "node:path";
import fc from "fast-check";
import { Packer } from "../../src/base/parquet/packed";
import { Random } from "../../src/demo/simulation/random";
import { scratch } from "./scratch";

/** How a column varies: it has this many values to draw from, and keeps one for about this many rows. */
const pattern = fc.record({ values: fc.constantFrom(1, 2, 5, 300, 100_000), stays: fc.constantFrom(1, 3, 40, 10_000) });
export const tableOf = (fields) =>
  fc.record({
    rows: fc.constantFrom(0, 1, 7, 8, 9, 33, 1000, 65_536, 70_001),
    patterns: fc.tuple(...fields.map(() => pattern)),
    seed: fc.nat(),
  });

/** Each field has the `least` and the `most` that its cells may be. */
export function drawColumns(fields, { rows, patterns, seed }) {
  const random = new Random("columns", seed);
  return fields.map(({ form, least = 0, most }, column) => {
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

export function writePacked({ fields, maker }, columns) {
  const path = join(scratch(), "rows");
  const { routines } = packer;
  routines.reset(0x9e3779b9, 0x7f4a7c15);
  const address = routines.allocate(fields.length * 8);
  packer.write([{ path, fields, maker }], ([file]) => {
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
