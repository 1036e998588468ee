import type { FlowFormat } from "./format";

/** Every format, in the order in which they are asked about a file: the surest signatures first. */
export const FORMATS: readonly FlowFormat[] = [
  // AWS and Azure
  // Binary exports, then JSON and text from other sources, and plain CSV last
];
