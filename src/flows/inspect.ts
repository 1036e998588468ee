import { openDatabase } from "../base/database";
import { MILLISECONDS_PER_HOUR } from "../base/time";
import { explainingFailures } from "./failures";
import type { FormatOptions } from "./format";
import type { PlainRecords } from "./plain/records";
import { type ReadOptions, readLogs } from "./read";
import { FLOW_COLUMNS } from "./record";
import { selectRespelled, selectSpellings } from "./spelling";
import { addUp, type Counts, type FileReport, firstExample, reportFiles, type TallyRow } from "./tally";

const TALLY = `
  SELECT file, skip, sum(total) AS total, min(start_ms) AS first_ms, max(last_ms) AS last_ms,
    sum(CAST(coalesce(packets, 0) AS DOUBLE) + coalesce(reply_packets, 0)) AS packets,
    ${firstExample("CASE WHEN skip IS NOT NULL THEN start_ms END", "example")} AS example
  FROM (${selectRespelled("records", [...Object.keys(FLOW_COLUMNS), "total", "last_ms"], "spellings")}) GROUP BY file, skip`;

/** The batch's records, in rows that each stand for `total` of them. Plain ones are added up before they get their text. */
function selectBatch(plain: PlainRecords): string {
  const staged = "SELECT *, 1 AS total, start_ms AS last_ms FROM staged";
  if (plain.parts === 0) return staged;
  const start = `hour::BIGINT * ${MILLISECONDS_PER_HOUR} + second * 1000`;
  return `${staged} UNION ALL BY NAME FROM (
    SELECT file, link, count(*) AS total, min(${start}) AS start_ms, max(${start}) AS last_ms, sum(packets)::BIGINT AS packets
    FROM (${plain.selectNumbered()}) GROUP BY ALL
  ) JOIN (${plain.selectLinks()}) USING (link)`;
}

export interface Inspection extends Counts {
  readonly files: readonly FileReport[];
  readonly notes: readonly string[];
}

/** Says what files are and what they hold. A file that cannot be read has an `error`; the others are still read. */
export async function inspect(
  paths: readonly string[],
  options: FormatOptions & Pick<ReadOptions, "progress" | "remote"> = {},
): Promise<Inspection> {
  const db = await openDatabase();
  return explainingFailures(db, async () => {
    const batches: TallyRow[][] = [];
    const { sources, notes } = await readLogs(db, paths, options, async (plain) => {
      await db.run(`CREATE OR REPLACE VIEW records AS ${selectBatch(plain)}`);
      await db.run(`CREATE OR REPLACE TABLE spellings AS ${selectSpellings("records")}`);
      batches.push(await db.all<TallyRow>(TALLY));
      await plain.clear();
    });
    const files = reportFiles(sources, batches.flat());
    return { ...addUp(files), files, notes };
  });
}
