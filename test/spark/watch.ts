import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { globSync } from "tinyglobby";
import type { Worker } from "../../tools/spark/cluster";

const readAll = (folder: string, pattern: string) =>
  globSync(pattern, { cwd: folder, absolute: true })
    .map((path) => readFileSync(path, "utf8"))
    .join("");

/** What Spark's event log says of the tasks that have ended. */
export function endedTasks(events: string) {
  const lines = readAll(events, "*").split("\n").slice(0, -1);
  return lines
    .filter((line) => line.includes('"SparkListenerTaskEnd"'))
    .map((line) => JSON.parse(line))
    .map((event) => ({
      id: event["Task Info"]["Task ID"],
      executor: event["Task Info"]["Executor ID"],
      work: `stage ${event["Stage ID"]}, partition ${event["Task Info"]["Partition ID"]}`,
      outcome: event["Task End Reason"].Reason,
    }));
}

/** The task that a worker is in the middle of, if it has begun to read a file whose path has `reading`. */
function runningTask(worker: Worker, reading: string) {
  const log = readAll(worker.folder, "*/*/stderr");
  const last = log.slice(log.lastIndexOf("Running task"));
  const isReading = last.split("\n").some((line) => line.includes("Reading File path") && line.includes(reading));
  return isReading && !last.includes("Finished task") ? Number(/TID (\d+)/.exec(last)[1]) : undefined;
}

/** Freezes the first worker that is caught reading such a file. Fails if `job` ends first. */
export async function freezeMidTask(workers: readonly Worker[], reading: string, job: Promise<unknown>) {
  let ended = false;
  const onEnd = () => {
    ended = true;
  };
  job.then(onEnd, onEnd);
  while (!ended) {
    for (const worker of workers.filter((worker) => runningTask(worker, reading) !== undefined)) {
      worker.signal("SIGSTOP");
      await sleep(50);
      const task = runningTask(worker, reading);
      if (task !== undefined) return { worker, task };
      worker.signal("SIGCONT");
    }
    await sleep(20);
  }
  await job;
  throw new Error(`The job ended before a worker was caught reading ${reading}.`);
}
