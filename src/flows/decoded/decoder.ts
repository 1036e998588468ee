import { setImmediate } from "node:timers/promises";
import type { FlowFormat, LogFile, Passed, ReadContext } from "../format";
import { Batch } from "./batch";
import type { Flow } from "./flow";
import type { TextPool } from "./pool";

/** Decoding pauses this often, for the batch being loaded and for Ctrl-C. */
const PAUSE_AFTER_MS = 10;

/** Where a decoder puts what it reads. */
export interface Output extends Pick<ReadContext, "options" | "memory" | "note"> {
  readonly pool: TextPool;
  /** Says which of the files the next flows come from. */
  startFile(index: number): void;
  add(flow: Flow): void;
  pass(passed: Omit<Passed, "file">): void;
}

/** A format that is read in JavaScript. `decode` yields between records now and then, so that batches can be loaded. */
export interface Decoder<Layout = unknown> extends Pick<FlowFormat<Layout>, "name" | "detect"> {
  decode(files: readonly LogFile[], layout: Layout, output: Output): Iterable<void>;
}

export function formatOf<Layout>({ name, detect, decode }: Decoder<Layout>): FlowFormat<Layout> {
  return {
    name,
    detect,
    async read(files, layout, context) {
      const batch = new Batch(context);
      try {
        let pausedAt = performance.now();
        for (const _ of decode(files, layout, batch)) {
          if (batch.isFull) await batch.send();
          else if (performance.now() - pausedAt < PAUSE_AFTER_MS) continue;
          await setImmediate();
          pausedAt = performance.now();
        }
        await batch.send();
      } finally {
        await batch.settle();
      }
    },
  };
}
