import { closeSync, openSync, readFileSync, writeSync } from "node:fs";
import type { Problem } from "../../src/model/solver/problem";

export const rowOf = ({ rows, dimensions }: Problem, row: number): Float32Array =>
  rows.subarray(row * dimensions, (row + 1) * dimensions);

/** Writes rows in the text format of LIBSVM and LIBLINEAR. */
export function writeLibsvmData(
  path: string,
  rows: Iterable<readonly [label: number, values: ArrayLike<number>]>,
  digits = 9,
): void {
  const file = openSync(path, "w");
  const unit = 10 ** digits;
  for (const [label, values] of rows) {
    writeSync(
      file,
      `${label} ${Array.from(values, (value, j) => `${j + 1}:${Math.round(value * unit) / unit}`).join(" ")}\n`,
    );
  }
  closeSync(file);
}

/** The options of svm-train for the kernel that flowfence uses. */
export const kernelOptions = (degree: 1 | 2, dimensions: number): string[] =>
  ["-t", "1", "-d", degree, "-g", 1 / dimensions, "-r", degree - 1].map(String);

/** The decision function in a model file of svm-train's polynomial kernel; above 0 is label 1. */
export function readLibsvmModel(path: string): (row: ArrayLike<number>) => number {
  const [head, body] = readFileSync(path, "utf8").split("\nSV\n") as [string, string];
  const field = (name: string) => Number(new RegExp(`^${name} (\\S+)`, "m").exec(head)?.[1]);
  const [degree, gamma, constant, rho, firstLabel] = [
    field("degree"),
    field("gamma"),
    field("coef0"),
    field("rho"),
    field("label"),
  ];
  const vectors = body
    .trim()
    .split("\n")
    .map((line) => {
      const [coefficient, ...cells] = line.trim().split(" ");
      return {
        coefficient: Number(coefficient),
        values: Float64Array.from(cells, (cell) => Number(cell.split(":")[1])),
      };
    });
  return (row) => {
    let total = -rho;
    for (const { coefficient, values } of vectors)
      total += coefficient * (gamma * dot(values, row) + constant) ** degree;
    return total * firstLabel;
  };
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let j = 0; j < a.length; j++) total += a[j]! * b[j]!;
  return total;
}
