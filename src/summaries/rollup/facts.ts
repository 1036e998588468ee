import type { Database } from "../../base/database";

/** Of the database's memory. A slice cannot spill to disk, and two are added up beside the flows. */
const MEMORY_BYTES_PER_RECORD = 700;

/** What decides how one machine goes about a run. */
export interface Facts {
  /** The most records to add up at once. */
  readonly limit: number;
  readonly links: number;
  readonly hasTwins: boolean;
  readonly hasRunningTotals: boolean;
}

/** It reads `links` and `flows`. */
export async function readFacts(db: Database): Promise<Facts> {
  const [facts] = await db.all<Facts>(`
    SELECT parse_formatted_bytes(current_setting('memory_limit')) / ${MEMORY_BYTES_PER_RECORD} AS limit,
      count(*) AS links, coalesce(bool_or(is_twin), false) AS hasTwins,
      EXISTS (FROM flows WHERE series IS NOT NULL) AS hasRunningTotals
    FROM links`);
  return facts!;
}
