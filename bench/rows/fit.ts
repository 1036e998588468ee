import { readFileSync } from "node:fs";
import { join } from "node:path";
import SVM from "ml-svm";
import { formatCount } from "../../src/base/words";
import { Random } from "../../src/demo/simulation/random";
import { rocCurve } from "../../src/model/evaluation/roc";
import { fitSvm } from "../../src/model/solver/fit";
import type { Problem } from "../../src/model/solver/problem";
import { type BenchRow, type Comparison, medianOf, type Timing, timeCall, timeProcess } from "../harness";
import { dot, kernelOptions, readLibsvmModel, rowOf, writeLibsvmData } from "../support/libsvm";
import { drawSamples } from "../support/samples";

// The peers take no weights for single samples, so all sides get weights that balance the classes. ml-svm takes none.
const WRONG_LABELS = 0.02;
const fresh = drawSamples({ count: 5000, seed: 2, wrongLabels: 0 });

interface Result extends Timing {
  readonly auc: number;
}

function aucOf(score: (row: Float32Array) => number): number {
  const labels = Array.from(fresh.labels, (label) => label > 0);
  return rocCurve(
    labels.map((_, row) => score(rowOf(fresh, row))),
    labels,
    fresh.costs,
  ).auc;
}

async function ours(problem: Problem): Promise<Result> {
  const { seconds, result } = await medianOf(3, () => timeCall(() => fitSvm(problem, { degree: 2 })));
  return { seconds, auc: aucOf((row) => result.weights.margin(row, 0)) };
}

function* labelledRows(problem: Problem, map: (row: Float32Array) => ArrayLike<number>) {
  for (const [row, label] of problem.labels.entries()) yield [label, map(rowOf(problem, row))] as const;
}

function classWeights({ labels, costs }: Problem): string[] {
  return [1, -1].flatMap((label) => [`-w${label}`, String(costs[labels.indexOf(label)])]);
}

function libsvm(problem: Problem, folder: string): Result {
  writeLibsvmData(
    join(folder, "plain"),
    labelledRows(problem, (row) => row),
  );
  const flags = ["-q", "-m", "1000", ...kernelOptions(2, problem.dimensions), ...classWeights(problem)];
  const timing = timeProcess("svm-train", [...flags, "plain", "plain.model"], { cwd: folder });
  return { ...timing, auc: aucOf(readLibsvmModel(join(folder, "plain.model"))) };
}

/** The 3,654 features whose dot product is the kernel, less its constant. */
function expand(row: Float32Array): number[] {
  const expanded: number[] = [];
  for (let i = 0; i < row.length; i++) {
    expanded.push(row[i]! * Math.sqrt(2 / row.length));
    for (let j = i; j < row.length; j++) expanded.push(((i === j ? 1 : Math.SQRT2) * row[i]! * row[j]!) / row.length);
  }
  return expanded;
}

function liblinear(problem: Problem, folder: string): Result {
  writeLibsvmData(join(folder, "expanded"), labelledRows(problem, expand), 5);
  const flags = ["-q", "-s", "3", "-B", "1", ...classWeights(problem)];
  const train = (...more: string[]) =>
    timeProcess("liblinear-train", [...flags, ...more, "expanded", "expanded.model"], { cwd: folder });
  // With no demand for accuracy it stops after one pass, which tells how long the reading takes.
  const reading = train("-e", "1e9");
  const { seconds, peakMegabytes } = train();
  const [head, body] = readFileSync(join(folder, "expanded.model"), "utf8").split("\nw\n") as [string, string];
  const weights = body.trim().split(/\s+/).map(Number);
  const sign = Number(/^label (\S+)/m.exec(head)![1]);
  return { seconds: seconds - reading.seconds, peakMegabytes, auc: aucOf((row) => sign * dot(expand(row), weights)) };
}

async function mlSvm(problem: Problem): Promise<Result> {
  const random = new Random("ml-svm");
  const kernel = { compute: (x: number[], y: number[]) => (dot(x, y) / problem.dimensions + 1) ** 2 };
  const svm = new SVM({ kernel, whitening: false, random: () => random.next() });
  const rows = Array.from(problem.labels, (_, row) => [...rowOf(problem, row)]);
  const { seconds } = await timeCall(() => svm.train(rows, [...problem.labels]));
  return { seconds, auc: aucOf((row) => svm.marginOne([...row])) };
}

function compare(problem: Problem, own: Result, peerName: string, peer: Result, speedUp: number): Comparison {
  return {
    work: `one weighted fit, ${formatCount(problem.labels.length)} samples, 2% wrong labels`,
    peerName,
    ours: own,
    peer,
    target: `${speedUp === 1 ? "no slower" : `${speedUp} times faster`}, AUC within 0.005`,
    met: own.seconds * speedUp <= peer.seconds && own.auc >= peer.auc - 0.005,
    note: `AUC ${own.auc.toFixed(4)} against ${peer.auc.toFixed(4)}`,
  };
}

export const run: BenchRow = async ({ folder, scale }) => {
  const draw = (count: number) => drawSamples({ count: Math.round(count * scale), seed: 1, wrongLabels: WRONG_LABELS });
  const [large, small] = [draw(39_000), draw(2000)];
  const own = await ours(large);
  return [
    compare(large, own, "LIBSVM, degree 2", libsvm(large, folder), 10),
    compare(large, own, "LIBLINEAR on the expanded features, less reading them", liblinear(large, folder), 1),
    compare(small, await ours(small), "ml-svm", await mlSvm(small), 20),
  ];
};
