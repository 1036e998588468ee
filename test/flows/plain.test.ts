import fc from "fast-check";
import { expect, test } from "vitest";
import { openDatabase } from "../../src/base/database";
import { DUCKDB } from "../../src/flows/dialect";
import { LINK, selectNumbered } from "../../src/flows/numbered";
import { readLogs } from "../../src/flows/read";
import { formatIpv4Number } from "../../src/net/address";
import { splitSteps } from "../../src/summaries/rollup/split";
import { awsLines, awsLog, DEFAULT_HEADER, flow, HOUR, inspectFiles, START, summarizeFiles } from "../support/logs";
import { scratch } from "../support/scratch";

/** Every record of some files, numbered and with its link's text; each link's totals; the skipped lines; and how many records were plain. */
async function readAll(files) {
  const db = await openDatabase();
  try {
    const { plain } = await readLogs(db, [scratch(files)], {}, async () => {});
    const links = `SELECT DISTINCT ${DUCKDB.hash(LINK)} AS link, ${LINK} FROM staged`;
    const sides = [[selectNumbered("staged", DUCKDB), links]];
    if (plain.parts > 0) sides.push([plain.selectNumbered(), plain.selectLinks()]);
    const found = [];
    for (const [numbered, texts] of sides)
      found.push(await db.all(`SELECT r::VARCHAR AS text FROM (FROM (${numbered}) JOIN (${texts}) USING (link)) r`));
    const written = [splitSteps(DUCKDB)[0].sql, ...(plain.parts > 0 ? [plain.selectWrittenLinks()] : [])];
    return {
      links: await db.all(`
        SELECT link::VARCHAR, ${LINK}, sum(total), min(COLUMNS('^(least|first)_')), max(last_hour)
        FROM (${written.join(" UNION ALL ")}) GROUP BY ALL ORDER BY ALL`),
      records: found
        .flat()
        .map(({ text }) => text)
        .sort(),
      skipped: await db.all("SELECT file, skip, trim(example) FROM staged WHERE skip IS NOT NULL ORDER BY ALL"),
      plainCount: found[1]?.length ?? 0,
    };
  } finally {
    db.close();
  }
}

const mostly = (usual, ...odd) =>
  fc.oneof({ weight: 25, arbitrary: usual }, { weight: 1, arbitrary: fc.constantFrom("-", "", ...odd) });
const oneOf = (...usual) => fc.constantFrom(...usual);
const ODD_NUMBERS = ["22.5", "443.0", "1e3", "-1", "+5", "007", "2:", "/2", "12345678901", "2147483648", '"22"'];
const number = (max, ...odd) => mostly(fc.nat(max), ...ODD_NUMBERS, ...odd);
const time = mostly(fc.integer({ min: START, max: START + 9000 }), START * 1000, 0, 788918399, 4102444799, 4102444800);
const address = mostly(oneOf("10.0.0.1", "192.0.2.1", "2001:db8::1"), "2001:DB8::1", "'10.0.0.1'", "10.0.0.256", "é");
const CELLS = {
  version: mostly(oneOf(2, 5), "#2", "2\t"),
  "account-id": mostly(oneOf("111122223333", "unknown"), "1.11E+11"),
  "interface-id": mostly(oneOf("eni-1", `eni-${"2".repeat(70)}`), "ENI-1"),
  srcaddr: address,
  dstaddr: address,
  srcport: number(65535, 65536),
  dstport: number(65535, 65536),
  protocol: mostly(oneOf(6, 6, 17, 1, 132), 255, 256, "TCP"),
  packets: number(2 ** 31 - 1, 0),
  bytes: number(2 ** 31 - 1, 0),
  start: time,
  end: time,
  action: mostly(oneOf("ACCEPT", "REJECT"), "reject", "DROP"),
  "log-status": mostly(oneOf("OK"), "NODATA", "SKIPDATA", "ok"),
  "instance-id": oneOf("i-1", "-"),
  "tcp-flags": number(63),
  "flow-direction": mostly(oneOf("ingress", "egress"), "sideways"),
  "pkt-srcaddr": address,
  "interface-type": mostly(oneOf("-"), "nat_gateway"),
  region: oneOf("eu-west-1"),
};
const NEEDED = ["interface-id", "srcaddr", "dstaddr", "srcport", "dstport", "protocol"];
const header = fc
  .tuple(
    oneOf(["start"], ["end"], ["start", "end"], ["start", "end"]),
    fc.subarray(Object.keys(CELLS).filter((field) => ![...NEEDED, "start", "end"].includes(field))),
  )
  .map((more) => [...NEEDED, ...more.flat()])
  .chain((fields) => fc.shuffledSubarray(fields, { minLength: fields.length }))
  .map((fields) => fields.join(" "));

test("plain lines give the records, fingerprints and skips that the general reader gives", async () => {
  const lines = fc.array(fc.record(CELLS), { minLength: 150, maxLength: 150 });
  const log = fc.tuple(header, lines, oneOf("", "\n", "\n\n"));
  await fc.assert(
    fc.asyncProperty(fc.array(log, { minLength: 1, maxLength: 3 }), async (logs) => {
      // A space at its end leaves a line to the general reader.
      const filesWith = (tail) =>
        Object.fromEntries(
          logs.map(([fields, records, end], index) => [
            `${index}.log`,
            [fields, ...awsLines(records, fields).map((line) => line + tail)].join("\n") + end,
          ]),
        );
      const [quick, general] = [await readAll(filesWith("")), await readAll(filesWith(" "))];
      expect(quick.plainCount).toBeGreaterThan(40);
      expect(general.plainCount).toBe(0);
      expect({ ...quick, plainCount: 0 }).toEqual(general);
    }),
    { seed: 19, numRuns: 12, endOnFailure: true },
  );
});

test("a log with more patterns than are kept at once loses and confuses none", async () => {
  const remotes = 900_000;
  const line = (index) =>
    `2 1 eni-1 ${formatIpv4Number(index % remotes)} 10.0.0.1 1 22 6 1 ${index % remotes} ${START}`;
  const lines = Array.from({ length: remotes + 1000 }, (_, index) => line(index));
  const fields = DEFAULT_HEADER.split(" ").slice(0, 11).join(" ");
  const db = await openDatabase();
  const { plain } = await readLogs(db, [scratch({ "a.log": `${fields}\n${lines.join("\n")}` })], {}, async () => {});
  const found = await db.all(`
    SELECT count(*) AS records, count(DISTINCT link) AS links
    FROM (${plain.selectNumbered()}) JOIN (${plain.selectLinks()}) USING (link)
    WHERE src = concat_ws('.', 0, bytes >> 16, bytes >> 8 & 255, bytes & 255)`);
  const totals = await db.all(`SELECT sum(total) AS records, count(*) AS links FROM (${plain.selectWrittenLinks()})`);
  db.close();
  expect(totals).toEqual(found);
  expect(found).toEqual([{ records: remotes + 1000, links: remotes }]);
});

test("very long lines, and a great many short ones, are counted among plain ones", async () => {
  const [record] = awsLines([flow("192.0.2.1:40000 > 10.0.0.1:22")]);
  const around = (middle) =>
    Buffer.concat([`${DEFAULT_HEADER}\n${record}\n`, middle, `\n${record}`].map((part) => Buffer.from(part)));
  const files = await inspectFiles({
    cells: around(`${"1 ".repeat(524_000)}\n`.repeat(9)),
    undecodable: around(Buffer.alloc(1_000_000, 0xe9)),
    short: around("x\n".repeat(700_000)),
  });
  expect(files).toMatchObject({
    cells: { records: 2, skipped: 9 },
    undecodable: { error: expect.stringContaining("a line is longer than 1 MiB") },
    short: { records: 2, skipped: 700_000 },
  });
});

test("the plain lines of a file that turns out unreadable are left out, and its neighbours' count once", async () => {
  const log = (remote) => awsLog([flow(`${remote}:40000 > 10.0.0.1:22`)]);
  const swapped = DEFAULT_HEADER.replace("srcaddr dstaddr", "dstaddr srcaddr");
  const { rows } = await summarizeFiles(
    { a: log("192.0.2.1"), b: `${log("192.0.2.2")}${swapped}\n`, c: log("192.0.2.3") },
    { skipBad: true },
  );
  expect(rows).toMatchObject([
    { key: "eni-1 22 < 192.0.2.1", sent: 10 },
    { key: "eni-1 22 < 192.0.2.3", sent: 10 },
  ]);
});

test("a question about some hours opens only the scratch files that hold them", async () => {
  const withFlags = `${DEFAULT_HEADER} tcp-flags`;
  const at = (hour) => flow("192.0.2.1:40000 > 10.0.0.1:22", { at: hour * 3600 });
  const logs = scratch({ a: awsLog([at(2), at(0)]), b: awsLog([at(3), at(5)], withFlags) });
  const db = await openDatabase();
  const { plain } = await readLogs(db, [logs], {}, async () => {});
  const hoursRead = async (from, to) => {
    const numbered = plain.selectNumbered({ fromHour: HOUR + from, toHour: HOUR + to });
    return (await db.all(`SELECT hour FROM (${numbered}) ORDER BY hour`)).map(({ hour }) => hour - HOUR);
  };
  expect(await hoursRead(2, 3)).toEqual([0, 2]);
  expect(await hoursRead(3, 4)).toEqual([3, 5]);
  expect(await hoursRead(2, 4)).toEqual([0, 2, 3, 5]);
  db.close();
});
