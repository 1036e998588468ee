import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { toolCache } from "../cache";

const VERSION = "4.3.0";

/** The SPARK_HOME of PyPI's pyspark, which is installed on first use. It needs python3 and Java 17. */
export function sparkHome(): string {
  const root = toolCache(`pyspark-${VERSION}`);
  const home = join(root, "pyspark");
  if (existsSync(home)) return home;
  console.error(`Installing pyspark into ${root}. This takes a minute or two, once.`);
  const draft = mkdtempSync(join(root, "draft-"));
  const run = (command: string, ...args: string[]) => execFileSync(command, args, { stdio: ["ignore", 2, 2] });
  try {
    run("python3", "-m", "venv", draft);
    // The package is a whole Spark: it has its launchers, its jars, and its own copy of py4j.
    const flags = ["--quiet", "--disable-pip-version-check", "--no-deps", "--target", join(draft, "packages")];
    run(join(draft, "bin", "python"), "-m", "pip", "install", ...flags, `pyspark==${VERSION}`);
    renameSync(join(draft, "packages", "pyspark"), home);
    return home;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
