import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { PROJECT } from "../support/cli";

function loadedBy(entry: string) {
  const script = `require(${JSON.stringify(entry)}); console.log(Object.keys(require.cache).join("\\n"))`;
  const paths = execFileSync(process.execPath, ["-e", script], { cwd: PROJECT, encoding: "utf8" });
  return [...new Set(paths.match(/(?<=node_modules.)(@pulumi.(aws|azure-native)|@duckdb)/g))];
}

it.each([
  ["flowfence/aws", ["@pulumi/aws"]],
  ["flowfence/azure", ["@pulumi/azure-native"]],
  ["flowfence/stack", []],
  [PROJECT, []],
])("%s loads no SDK but its own, and no database until it computes", (entry, expected) => {
  expect(loadedBy(entry)).toEqual(expected);
});
