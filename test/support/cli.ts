import { spawnSync } from "node:child_process";
import { resolve } from "node:path";

export const PROJECT = resolve(__dirname, "../..");
export const CLI = resolve(PROJECT, "dist/src/cli/main.js");

/** Runs the built command as a user would. */
export function flowfence(args: string[], options: { cwd?: string; input?: string | Buffer; env?: object } = {}) {
  const env = { ...process.env, ...options.env };
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args], {
    ...options,
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 29,
  });
  return { status, stdout, stderr };
}

/** Runs the command and returns what it printed, failing with its message unless it succeeds. */
export function succeed(args: string[], options: Parameters<typeof flowfence>[1] = {}) {
  const { status, stdout, stderr } = flowfence(args, options);
  if (status !== 0) throw new Error(`flowfence ${args.join(" ")} exited ${status}:\n${stdout}\n${stderr}`);
  return stdout;
}
