import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { builtFile } from "../../../base/built";
import { Adder, type AddingOrder } from "./adder";
import type { Budget } from "./budget";

/** Gives all the orders of one task. */
type Instruct = (send: (order: AddingOrder) => void) => Promise<void>;

interface Lane {
  thread?: Worker;
  working: Promise<unknown>;
}

/** Adds up slices on other threads, while this one prepares the next. Call `finish`, and `close` in any case. */
export class Adders {
  /** The one that has worked longest comes first. */
  private readonly lanes: Lane[];
  private readonly here?: Adder;

  constructor(readonly budget: Budget) {
    this.lanes = Array.from({ length: budget.threads }, () => ({ working: Promise.resolve() }));
    if (budget.threads === 0) this.here = new Adder();
  }

  /** Waits for a free thread, and returns once it has its orders. */
  async start(instruct: Instruct, onDone?: () => void): Promise<void> {
    const { here } = this;
    if (here) return instruct((order) => here.obey(order)).then(onDone);
    const lane = this.lanes.shift()!;
    this.lanes.push(lane);
    await lane.working;
    const thread = lane.thread ?? new Worker(builtFile(__dirname, "adding-thread.js"), { execArgv: [] });
    lane.thread = thread;
    lane.working = once(thread, "message").then(onDone);
    // Its failure is met when it is awaited; until then it must not count as unhandled.
    lane.working.catch(() => {});
    await instruct((order) => thread.postMessage(order));
  }

  async finish(): Promise<void> {
    for (const { working } of this.lanes) await working;
  }

  async close(): Promise<void> {
    await Promise.all(this.lanes.map(({ thread }) => thread?.terminate()));
  }
}
