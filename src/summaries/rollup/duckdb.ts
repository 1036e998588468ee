import { join } from "node:path";
import type { Database } from "../../base/database";
import { DUCKDB } from "../../flows/dialect";
import type { PlainRecords } from "../../flows/plain/records";
import { readLogs } from "../../flows/read";
import type { Window } from "../schema";
import { writeParquet } from "../store/parquet";
import { Adders } from "./adding/adders";
import { findBudget } from "./adding/budget";
import { siftSigns } from "./adding/signs";
import { RESULTS, selectFingerprintScheme, splitSteps } from "./definition";
import type { Engine } from "./engine";
import { runSteps, withLocalDatabase } from "./local-tables";
import { type Flows, rollSlices } from "./slices";
import { selectFlows } from "./split";
import { survey } from "./survey";

/** Runs the roll-up in this process. */
export const duckDbEngine: Engine = (job) =>
  withLocalDatabase(job, async (db) => {
    const { sources, notes, plain } = await readLogs(db, job.paths, job.reading, () => splitBatch(db));
    const flows = await addPlain(db, plain);
    const adders = new Adders(await findBudget(db));
    try {
      const found = await survey(db, job, sources, {
        run: (steps) => runSteps(db, steps),
        siftSigns: async () => flows.onlyPlain && siftSigns(db, flows.onlyPlain, adders),
      });
      const services = [await writeParquet(db, RESULTS.services, join(job.draft, "services"))];
      await makeRoom(db, adders.budget.databaseBytes);
      const [{ scheme }] = (await db.all(selectFingerprintScheme(DUCKDB))) as [{ scheme: string }];
      return {
        ...found,
        sources,
        notes,
        services,
        fingerprintScheme: scheme,
        ...(await rollSlices(db, job, found.hours, flows, adders)),
      };
    } finally {
      await adders.close();
    }
  });

/** After the survey. The tables that led up to `links` are as large as it is. */
function makeRoom(db: Database, databaseBytes: number): Promise<void> {
  const drops = ["patterns", "written_links", "merged_links"].map((table) => `DROP TABLE IF EXISTS ${table};`);
  return db.run(`${drops.join(" ")} SET memory_limit = '${databaseBytes}B'`);
}

async function splitBatch(db: Database): Promise<void> {
  for (const { name, sql } of splitSteps(DUCKDB)) {
    await db.run(`CREATE TABLE IF NOT EXISTS ${name} AS ${sql} LIMIT 0; INSERT INTO ${name} ${sql}`);
  }
}

/** Plain records are read where they lie, since storing them again would cost more than all their later uses. */
async function addPlain(db: Database, plain: PlainRecords): Promise<Flows> {
  if (plain.parts === 0) return { narrow: async () => {} };
  await db.run(`
    INSERT INTO written_links ${plain.selectWrittenLinks()};
    ALTER TABLE flows RENAME TO other_flows`);
  const hasOthers = (await db.all("FROM other_flows LIMIT 1")).length > 0;
  const others = hasOthers ? "UNION ALL FROM other_flows" : "";
  const narrow = (slice?: Window) =>
    db.run(`CREATE OR REPLACE VIEW flows AS ${selectFlows(plain.selectNumbered(slice))} ${others}`);
  await narrow();
  return { narrow, onlyPlain: hasOthers ? undefined : plain };
}
