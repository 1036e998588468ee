import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { builtFile } from "../../base/built";
import { type Fit, fitSvm } from "../solver/fit";
import type { Problem } from "../solver/problem";
import { FIT_TOLERANCE } from "../tuning";

/** Fewer samples are fitted before a thread would have started. */
const LEAST_FOR_A_THREAD = 20_000;

/** Plain data, which can go to another thread. Rows in a `SharedArrayBuffer` are not copied. */
export interface FitJob {
  /** The costs are the weights, for C = 1. */
  readonly problem: Problem;
  readonly degree: 1 | 2;
  /** Ascending. Each fit starts from the one before. */
  readonly cs: readonly number[];
  /** Tables of rows whose margins are wanted. */
  readonly scored: readonly Float32Array[];
}

export interface Fitted {
  readonly c: number;
  /** The symmetric A for which a margin is (x, 1)'A(x, 1) + `bias`. */
  readonly form: number[][];
  readonly bias: number;
  /** For each table of `scored`. */
  readonly margins: readonly Float64Array[];
}

/** A fit for each C. `onFit` hears how many are done. */
export function fitEach({ problem, degree, cs, scored }: FitJob, onFit?: (done: number) => void): Fitted[] {
  let last: Fit | undefined;
  return cs.map((c, index) => {
    const costs = problem.costs.map((weight) => weight * c);
    last = fitSvm({ ...problem, costs }, { degree, tolerance: FIT_TOLERANCE, start: last?.alphas });
    const { weights, bias } = last;
    const marginsOf = (rows: Float32Array) =>
      new Float64Array(rows.length / problem.dimensions).map((_, row) => weights.margin(rows, row) + bias);
    const margins = scored.map(marginsOf);
    onFit?.(index + 1);
    return { c, form: weights.toMatrix(), bias, margins };
  });
}

/** The same bits, from another thread if the job is large, so that this one can go on. */
export async function fitEachAside(job: FitJob): Promise<Fitted[]> {
  if (job.problem.labels.length < LEAST_FOR_A_THREAD) return fitEach(job);
  const worker = new Worker(builtFile(__dirname, "fits-thread.js"), { workerData: job, execArgv: [] });
  const [fits] = await once(worker, "message");
  return fits;
}
