import { execFileSync } from "node:child_process";
import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { toolCache } from "./cache";

const VERSION = "v1.7.12";

/** The path of actionlint, which Go builds on first use. */
export function actionlint(): string {
  const folder = toolCache(`actionlint-${VERSION}`);
  const name = process.platform === "win32" ? "actionlint.exe" : "actionlint";
  if (!existsSync(join(folder, name))) {
    const env = { ...process.env, GOBIN: join(folder, "draft"), CGO_ENABLED: "0" };
    execFileSync("go", ["install", `github.com/rhysd/actionlint/cmd/actionlint@${VERSION}`], { env, stdio: "inherit" });
    renameSync(join(folder, "draft", name), join(folder, name));
  }
  return join(folder, name);
}
