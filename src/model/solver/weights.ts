import type { Problem } from "./problem";
import { QuadraticForm } from "./simd";

/** The vector w of an SVM, held explicitly, with the kernel that it belongs to. */
export interface Weights {
  /** The kernel's value for two rows with this dot product. */
  kernel(dotProduct: number): number;
  /** w·φ(row) */
  margin(rows: Float32Array, row: number): number;
  /** w += amount · φ(row) */
  add(rows: Float32Array, row: number, amount: number): void;
  /** The symmetric A for which w·φ(x) = (x, 1)'A(x, 1). */
  toMatrix(): number[][];
}

/**
 * LIBSVM's `-t 1 -d 2 -r 1` with its default gamma: (x·y / dimensions + 1)². Held as a quadratic form, a margin costs
 * the same however many support vectors there are.
 */
export function quadraticWeights(dimensions: number): Weights {
  const form = new QuadraticForm(dimensions + 1);
  const { vector } = form;
  vector[dimensions] = 1;
  const scale = Math.sqrt(1 / dimensions);
  const axes = Array.from({ length: dimensions + 1 }, (_, axis) => (axis < dimensions ? scale : 1));
  const at = (rows: Float32Array, row: number) => {
    for (let j = 0, from = row * dimensions; j < dimensions; j++) vector[j] = rows[from + j]! * scale;
    return form;
  };
  return {
    kernel: (dotProduct) => (dotProduct / dimensions + 1) * (dotProduct / dimensions + 1),
    margin: (rows, row) => at(rows, row).value(),
    add: (rows, row, amount) => at(rows, row).add(amount),
    toMatrix: () => axes.map((down, i) => axes.map((across, j) => form.cell(i, j) * (down * across))),
  };
}

/** x·y / dimensions */
export function linearWeights(dimensions: number): Weights {
  const w = new Float64Array(dimensions + 1);
  return {
    kernel: (dotProduct) => dotProduct / dimensions,
    margin(rows, row) {
      let total = 0;
      for (let j = 0; j < dimensions; j++) total += w[j]! * rows[row * dimensions + j]!;
      return total;
    },
    add(rows, row, amount) {
      for (let j = 0; j < dimensions; j++) w[j]! += (amount / dimensions) * rows[row * dimensions + j]!;
    },
    toMatrix: () =>
      Array.from(w, (wi, i) =>
        Array.from(w, (wj, j) => ((j === dimensions ? wi : 0) + (i === dimensions ? wj : 0)) / 2),
      ),
  };
}

export function squaredLength({ rows, dimensions }: Problem, row: number): number {
  let total = 0;
  for (let at = row * dimensions; at < (row + 1) * dimensions; at++) total += rows[at]! * rows[at]!;
  return total;
}
