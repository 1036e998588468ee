import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { builtFile } from "../../../base/built";
import { type AddingJob, addUp } from "./add-up";

/** More would only wait, for the SQL that prepares each slice. */
const THREADS = 2;
/** Fewer records are added up before a thread would have started. */
const LEAST_FOR_THREADS = 50_000;

interface Lane {
  /** That of its last job. */
  memory?: SharedArrayBuffer;
  thread?: Worker;
  working: Promise<unknown>;
}

/** Adds up slices on other threads, while this one prepares the next. Call `finish`, and `close` in any case. */
export class Adders {
  /** The one that has worked longest comes first. */
  private readonly lanes = Array.from({ length: THREADS }, (): Lane => ({ working: Promise.resolve() }));

  constructor(private readonly allRecords: number) {}

  /** Waits for a free thread, and starts it on a job. `prepare` is given the memory of that thread's last one. */
  async start(prepare: (spare?: SharedArrayBuffer) => Promise<AddingJob>, onDone: () => void): Promise<void> {
    const lane = this.lanes.shift()!;
    this.lanes.push(lane);
    await lane.working;
    const job = await prepare(lane.memory);
    lane.memory = job.store.memory;
    lane.working = this.run(lane, job).then(onDone);
    // Its failure is met when it is awaited; until then it must not count as unhandled.
    lane.working.catch(() => {});
  }

  async finish(): Promise<void> {
    for (const { working } of this.lanes) await working;
  }

  async close(): Promise<void> {
    await Promise.all(this.lanes.map(({ thread }) => thread?.terminate()));
  }

  private async run(lane: Lane, job: AddingJob): Promise<void> {
    if (this.allRecords < LEAST_FOR_THREADS) return addUp(job);
    lane.thread ??= new Worker(builtFile(__dirname, "adding-thread.js"), { execArgv: [] });
    lane.thread.postMessage(job);
    await once(lane.thread, "message");
  }
}
