import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { globSync, isDynamicPattern } from "tinyglobby";
import { fileError, InputError } from "./errors";

/** What operating systems drop into folders unasked. */
const CLUTTER = /^(\..*|thumbs\.db|desktop\.ini|__macosx)$/i;

/**
 * Turns files, folders and globs into a list of files with none twice. Folders are walked in name order, without
 * hidden files. `-` passes through. A path that gives no file is an error.
 */
export function expandPaths(paths: readonly string[]): string[] {
  const seen = new Set<string>();
  const files: string[] = [];
  for (const path of paths) {
    const found = path === "-" ? [{ path, real: path }] : filesAt(path);
    if (found.length === 0) throw new InputError(`${path}: no files here. Check the path.`);
    for (const file of found) {
      if (!seen.has(file.real)) files.push(file.path);
      seen.add(file.real);
    }
  }
  return files;
}

interface FoundFile {
  readonly path: string;
  readonly real: string;
}

function filesAt(path: string): FoundFile[] {
  const pattern = path.replaceAll(sep, "/");
  const isGlob = !existsSync(path) && isDynamicPattern(pattern);
  const roots = isGlob
    ? globSync(pattern, { onlyFiles: false, expandDirectories: false, absolute: true }).sort()
    : [path];
  const found: FoundFile[] = [];
  const visited = new Set<string>();
  for (const root of roots) collect(root, found, visited);
  return found;
}

function collect(path: string, found: FoundFile[], visited: Set<string>): void {
  try {
    const stats = statSync(path);
    const real = stats.isFIFO() ? path : realpathSync(path);
    if (!stats.isDirectory()) {
      found.push({ path, real });
      return;
    }
    if (visited.has(real)) return;
    visited.add(real);
    const entries = readdirSync(path, { withFileTypes: true }).filter((entry) => !CLUTTER.test(entry.name));
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (entry.isFile()) found.push({ path: join(path, entry.name), real: join(real, entry.name) });
      else collect(join(path, entry.name), found, visited);
    }
  } catch (error) {
    throw fileError(path, error);
  }
}
