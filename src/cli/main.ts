#!/usr/bin/env node
import { constants } from "node:os";
import { runProgram } from "./program";

// An exit, unlike death by signal, runs the handlers that remove drafts and locks.
for (const signal of ["SIGINT", "SIGTERM"] as const) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

// A reader such as `head` may leave early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

void runProgram(process.argv.slice(2));
