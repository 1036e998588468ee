import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { globSync } from "tinyglobby";
import ts from "typescript";
import { expect, test } from "vitest";
import { PROJECT } from "../support/cli";

/** Data flows down this list, so imports may only point up it. */
const LAYERS = [
  "src/base",
  "src/net",
  "src/flows",
  "src/firewall",
  "src/summaries",
  "src/model",
  "src/plan",
  "src/report",
  "src/demo",
  "src/index",
  "src/cli",
  "providers",
  "stacks",
];

const layerOf = (path) =>
  LAYERS.findIndex((layer) => path === layer || path.startsWith(`${layer}/`) || path.startsWith(`${layer}.`));

function faultsOf(file, source) {
  return ts.preProcessFile(source, true, true).importedFiles.flatMap(({ fileName }) => {
    if (!fileName.startsWith("."))
      return fileName.startsWith("@pulumi/") && file.startsWith("src/") ? [`${file} imports ${fileName}`] : [];
    const target = posix.join(posix.dirname(file), fileName);
    return layerOf(target) < 0 || layerOf(target) > layerOf(file) ? [`${file} imports ${target}`] : [];
  });
}

test("imports point one way, and nothing in src imports Pulumi", () => {
  const files = globSync(["{src,providers,stacks}/**/*.ts"], { cwd: PROJECT });
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(files).toContain("src/net/address.ts");
  expect(files.flatMap((file) => faultsOf(file, readFileSync(`${PROJECT}/${file}`, "utf8")))).toEqual([]);
});

test.each([
  'import type { Model } from "../model/types";',
  'await import("../cli/program.js");',
  'require("../../tools/cache");',
  'import "@pulumi/pulumi";',
])("the check catches %s", (source) => {
  expect(faultsOf("src/net/address.ts", source)).toHaveLength(1);
});
