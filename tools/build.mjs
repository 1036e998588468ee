// Compiles the package into dist/. Types are checked by `npm run typecheck`, which keeps this step quick.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { createRequire } from "node:module";

const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, [compiler, "-p", "tsconfig.build.json"], { stdio: "inherit" });
await import("./build-assets.mjs");
chmodSync("dist/src/cli/main.js", 0o755);
