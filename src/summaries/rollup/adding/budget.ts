import type { Database } from "../../../base/database";

/** Of the database's memory. Adding up cannot spill to disk, and takes up to 150 bytes a record beside that memory. */
const MEMORY_BYTES_PER_RECORD = 700;
/** WebAssembly has little address space. */
const MOST_RECORDS = 4_000_000;
/** More would only wait, for the SQL that prepares each slice. */
const THREADS = 2;
/** Threads pay for themselves from so many records on, and fit from so much memory on. */
const FOR_THREADS = { leastRecords: 200_000, leastBytes: 700e6 };

export interface Budget {
  /** The most records to add up at once, and the most links to hold. */
  readonly limit: number;
  /** With none, the work is done on this one. */
  readonly threads: number;
  /** What the database may keep while slices are added up. */
  readonly databaseBytes: number;
}

/** How the memory is shared between the database and the adding up of its `flows`. */
export async function findBudget(db: Database): Promise<Budget> {
  const [{ bytes, records }] = (await db.all(
    "SELECT parse_formatted_bytes(current_setting('memory_limit')) AS bytes, count(*) AS records FROM flows",
  )) as [{ bytes: number; records: number }];
  const limit = Math.min(MOST_RECORDS, bytes / MEMORY_BYTES_PER_RECORD);
  const hasThreads = records >= FOR_THREADS.leastRecords && bytes >= FOR_THREADS.leastBytes;
  return { limit, threads: hasThreads ? THREADS : 0, databaseBytes: Math.round(hasThreads ? bytes / 2 : bytes) };
}
