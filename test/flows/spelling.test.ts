import fc from "fast-check";
import { expect, it } from "vitest";
import { openDatabase } from "../../src/base/database";
import { sqlTextList } from "../../src/base/sql";
import { selectSpellings } from "../../src/flows/spelling";
import { formatAddress, tryParseAddress } from "../../src/net/address";

const group = fc.constantFrom("0", "0", "0", "0000", "1", "00a", "FFFF", "ffff", "dB8", "2001");
const pieces = fc.array(fc.oneof({ weight: 9, arbitrary: group }, fc.constantFrom("", "", "1.2.3.4", "12345", "g")), {
  maxLength: 9,
  size: "max",
});
const written = fc.oneof(
  fc.ipV4Extended(),
  fc.ipV6(),
  pieces.map((parts) => parts.join(":")),
  fc.array(group, { minLength: 8, maxLength: 8 }).map((parts) => parts.join(":")),
);
const KNOWN = [
  "::",
  "::1",
  "1::",
  "::ffff:192.0.2.1",
  "::FFFF:c000:0201",
  "0:0:0:0:0:ffff:10.0.0.1",
  "::1.2.3.4",
  "1:2:3:4:5:6:7::",
  "1:2:3:4::5:6:7:8",
  "::1:2:3:4:5:6:7:8",
  "1:0:0:2:0:0:0:3",
  "256.1.1.1",
  "010.0.0.1",
  ":::",
  "",
];

it("spells every address in SQL as the rest of the product does", async () => {
  const samples = [...new Set([...KNOWN, ...fc.sample(written, { seed: 7, numRuns: 6000 })])];
  const db = await openDatabase();
  await db.run(`CREATE TABLE records AS SELECT src, src AS dst, src AS inner_src, src AS inner_dst, NULL AS skip
    FROM unnest(${sqlTextList(samples)}) written(src)`);
  const rows = await db.all<{ written: string; address: string | null }>(selectSpellings("records"));
  db.close();
  const respelled = new Map(rows.map((row) => [row.written, row.address]));
  const wrong = samples
    .map((text) => ({ text, address: tryParseAddress(text), sql: respelled.has(text) ? respelled.get(text) : text }))
    .filter(({ address, sql }) => sql !== (address ? formatAddress(address) : null));
  expect(wrong).toEqual([]);
});
