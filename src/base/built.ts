import { join, relative } from "node:path";

/** The path of a file that the build puts in a module's folder. Tests and benchmarks run the source, and take it from dist/. */
export function builtFile(folder: string, name: string): string {
  const project = join(__dirname, "../..");
  return join(__filename.endsWith(".ts") ? join(project, "dist", relative(project, folder)) : folder, name);
}
