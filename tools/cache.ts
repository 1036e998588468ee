import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

/** A folder outside the checkout for a tool that is slow to build. Put the tool's version in `name`. */
export function toolCache(name: string): string {
  const root = process.env.XDG_CACHE_HOME || process.env.LOCALAPPDATA || join(homedir(), ".cache");
  const folder = join(root, "flowfence", name);
  mkdirSync(folder, { recursive: true });
  return folder;
}
