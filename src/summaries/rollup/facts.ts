import type { Database } from "../../base/database";

/** What decides how one machine goes about a run. */
export interface Facts {
  readonly links: number;
  readonly hasTwins: boolean;
  readonly hasRunningTotals: boolean;
}

/** It reads `links` and `flows`. */
export async function readFacts(db: Database): Promise<Facts> {
  const [facts] = await db.all<Facts>(`
    SELECT count(*) AS links, coalesce(bool_or(is_twin), false) AS hasTwins,
      EXISTS (FROM flows WHERE series IS NOT NULL) AS hasRunningTotals
    FROM links`);
  return facts!;
}
