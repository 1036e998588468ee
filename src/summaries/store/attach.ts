import type { Database } from "../../base/database";
import { InputError } from "../../base/errors";
import { type Coverage, TRAFFIC_COLUMNS } from "../schema";
import { coverageOf } from "./coverage";
import { requireManifest, storedPaths } from "./manifest";
import { readParquet } from "./parquet";

/** Creates the view `traffic` on a folder of summaries, and says which hours it covers. */
export async function attachSummaries(db: Database, folder: string): Promise<Coverage> {
  const manifest = requireManifest(folder);
  const coverage = coverageOf(manifest);
  if (!coverage)
    throw new InputError(`${folder}: the summaries are empty. Add logs with: flowfence summarize LOGS --out ${folder}`);
  const paths = storedPaths(
    folder,
    manifest.parts.flatMap((part) => part.traffic),
  );
  const columns = Object.entries(TRAFFIC_COLUMNS).map(
    ([name, type]) => `CAST(${paths.length > 0 ? name : "NULL"} AS ${type}) AS ${name}`,
  );
  const source = paths.length > 0 ? `FROM ${readParquet(paths)}` : "LIMIT 0";
  try {
    await db.run(`CREATE OR REPLACE VIEW traffic AS SELECT ${columns.join(", ")} ${source}`);
    // Reads every footer, so that a damaged file is named here and not in the middle of a query.
    await db.run("SELECT count(*) FROM traffic");
  } catch (error) {
    const cause = (error as Error).message.split("\n")[0];
    throw new InputError(
      `${folder}: the summaries are damaged (${cause}). Restore them, or summarize the logs again into a new folder.`,
    );
  }
  return coverage;
}
