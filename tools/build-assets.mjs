// Builds the parts of dist/ that are not TypeScript's output.
import { cpSync, mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

async function compileAssembly(source, output) {
  if (modified(output) > modified(source)) return;
  const { default: asc } = await import("assemblyscript/asc");
  mkdirSync(dirname(output), { recursive: true });
  const flags = ["-O3", "--enable", "simd", "--runtime", "stub", "--noAssert"];
  const { error, stderr } = await asc.main([source, "--outFile", output, ...flags]);
  if (error) throw new Error(`${source} did not compile:\n${stderr}`);
}

await compileAssembly("src/model/solver/assembly/simd.ts", "dist/src/model/solver/simd.wasm");
cpSync("src/summaries/spark/driver.py", "dist/src/summaries/spark/driver.py");
await import("./bundle-report.mjs");
