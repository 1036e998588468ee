import fc from "fast-check";
import { expect, test } from "vitest";
import { openDatabase } from "../../src/base/database";
import { NULL } from "../../src/base/parquet/cells";
import { lexiconOf } from "../../src/base/parquet/dictionary";
import { isMadeBy } from "../../src/base/parquet/reader";
import { sqlText } from "../../src/base/sql";
import { drawColumns, tableOf, writePacked } from "../support/packed";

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

const write = (columns) => writePacked({ fields: FIELDS, maker: "a test" }, columns);

function spell({ type, form }, cell) {
  if (form === "list") return `[${cell.map((item) => (type === "double" ? item.toFixed(1) : item)).join(", ")}]`;
  if (cell === NULL) return "null";
  return String(type === "text" ? TEXTS[cell] : type === "boolean" ? cell === 1 : cell);
}

test("DuckDB reads back packed rows as they were written", async () => {
  const db = await openDatabase();
  const property = fc.asyncProperty(tableOf(FIELDS), async (table) => {
    const columns = drawColumns(FIELDS, table);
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
