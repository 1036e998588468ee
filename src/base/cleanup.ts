import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const pending = new Set<string>();

/** A folder that is gone after `remove`, or when the process exits. The CLI turns Ctrl-C into an exit. */
export interface ScratchFolder {
  readonly path: string;
  remove(): void;
}

export function scratchFolder(parent: string = tmpdir(), prefix = "flowfence-"): ScratchFolder {
  const path = mkdtempSync(join(parent, prefix));
  if (pending.size === 0) process.once("exit", removeAll);
  pending.add(path);
  return { path, remove: () => remove(path) };
}

function remove(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  pending.delete(path);
  if (pending.size === 0) process.off("exit", removeAll);
}

function removeAll(): void {
  for (const path of pending) remove(path);
}
