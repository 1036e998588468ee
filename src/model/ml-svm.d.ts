declare module "ml-svm" {
  class SVM {
    constructor(options?: object);
    static load(model: object): SVM;
    /** Gives the kernel of every input with every landmark. */
    kernel: { compute(inputs: readonly ArrayLike<number>[], landmarks: readonly ArrayLike<number>[]): number[][] };
    train(features: number[][], labels: number[]): void;
    marginOne(features: ArrayLike<number>): number;
    toJSON(): object;
  }
  export = SVM;
}
