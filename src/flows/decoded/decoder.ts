import type { FlowFormat, LogFile, Passed, ReadContext } from "../format";
import type { Flow } from "./flow";
import type { TextPool } from "./pool";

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
      const { Batch } = await import("./batch.js");
      const batch = await Batch.open(context);
      try {
        for (const _ of decode(files, layout, batch)) if (batch.isFull) await batch.load();
        await batch.load();
      } finally {
        await batch.close();
      }
    },
  };
}
