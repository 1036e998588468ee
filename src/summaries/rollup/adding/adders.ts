import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { builtFile } from "../../../base/built";
import { type AddingJob, addUp } from "./add-up";
import { Addends } from "./addends";

/** More would only wait, for the SQL that prepares each slice. */
const THREADS = 2;
/** Fewer records are added up before a thread would have started. */
const LEAST_FOR_THREADS = 50_000;

interface Lane {
  readonly addends: Addends;
  thread?: Worker;
  working: Promise<unknown>;
}

/** Adds up slices on other threads, while this one prepares the next. Call `finish`, and `close` in any case. */
export class Adders {
  /** The one that has worked longest comes first. */
  private readonly lanes = Array.from(
    { length: THREADS },
    (): Lane => ({ addends: new Addends(), working: Promise.resolve() }),
  );

  constructor(private readonly allRecords: number) {}

  /** Waits for a free thread, has `prepare` fill its addends, and starts it. */
  async start(
    prepare: (addends: Addends) => Promise<Omit<AddingJob, "memory" | "count">>,
    onDone: () => void,
  ): Promise<void> {
    const lane = this.lanes.shift()!;
    this.lanes.push(lane);
    await lane.working;
    const { addends } = lane;
    addends.count = 0;
    const job = { ...(await prepare(addends)), memory: addends.memory, count: addends.count };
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
