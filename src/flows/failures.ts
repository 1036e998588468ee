import { type Database, isOutOfMemory } from "../base/database";
import { InputError } from "../base/errors";

/** Runs `work` and closes the database. Running out of disk or memory becomes an error that says what to do. */
export async function explainingFailures<T>(db: Database, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const message = error instanceof Error && !(error instanceof InputError) ? error.message.split("\n")[0]! : "";
    if (/No space left|quota exceeded|File too large|max_temp_directory_size|failed to offload/i.test(message)) {
      throw new InputError(`the disk is full (${message}). Free some space, or point TMPDIR at a larger disk.`);
    }
    if (isOutOfMemory(error)) {
      throw new InputError(
        "this needs more memory than the cap allows. Raise it with --memory or FLOWFENCE_MEMORY_MB.",
      );
    }
    throw error;
  } finally {
    db.close();
  }
}
