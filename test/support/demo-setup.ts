import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";

/** Reserves the place of the run's one demo folder. The first test that asks for the demo fills it. */
export default function setup(project: TestProject) {
  const home = mkdtempSync(join(tmpdir(), "flowfence-demo-"));
  project.provide("demoHome", home);
  return () => rmSync(home, { recursive: true, force: true });
}
