import { randomUUID } from "node:crypto";
import { resolve } from "node:path";
import { noProgress } from "../../base/progress";
import type { Engine } from "../rollup/engine";
import { isUri, listLocal } from "./files";
import { checkMaster, findLauncher } from "./launcher";
import { nothingNew, rollUp } from "./rollup";
import { startSession } from "./session";

export interface SparkOptions {
  /** As `spark-submit` takes it, such as `spark://host:7077`. */
  readonly master: string;
  /** Spark settings, each as `key=value`. */
  readonly settings?: readonly string[];
  /** A folder or URI that all machines share, for the job's own files. Default: inside the folder of summaries. */
  readonly work?: string;
  /** Told when the job has to wait for the cluster. */
  readonly onWait?: (message: string) => void;
}

/** An engine that runs the roll-up on a Spark cluster. Fails at once if Spark or its master is not there. */
export async function sparkEngine({ master, settings = [], work, onWait }: SparkOptions): Promise<Engine> {
  const launcher = findLauncher(process.env);
  await checkMaster(master);
  return async (job) => {
    const local = listLocal(job.paths, job.reading);
    if (!job.paths.some(isUri) && local.every(({ source }) => source.counted)) return nothingNew(job, local);
    const parent = work ?? job.draft;
    const session = await startSession({
      launcher,
      master,
      settings,
      work: `${isUri(parent) ? parent.replace(/\/$/, "") : `file:${resolve(parent)}`}/flowfence-${randomUUID()}`,
      progress: job.reading.progress ?? noProgress,
      onWait,
    });
    try {
      return await rollUp(session, job, local);
    } finally {
      await session.close();
    }
  };
}
