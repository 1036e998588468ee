import * as pulumi from "@pulumi/pulumi";
import { FindingError, InputError } from "../../src/base/errors";

/** Pulumi prints its own kind of error without a stack trace. */
export function forPulumi(name: string, error: unknown): unknown {
  if (!(error instanceof InputError || error instanceof FindingError)) return error;
  const plain = new pulumi.RunError(`${name}: ${error.message}`);
  plain.stack = plain.message;
  return plain;
}
