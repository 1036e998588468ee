// Bundles the report's page, with the plotting library and its licences, for `src/report/html/render.ts` to inline.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const SOURCE = "src/report/html/page";
const OUTPUT = "dist/src/report/html/assets";

/** The licence of each package that gave code to the bundle, as one comment. */
function licences(inputs) {
  const folders = Object.entries(inputs)
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^(.*node_modules\/(?:@[^/]+\/)?[^/]+)\//.exec(path)?.[1] ?? []);
  const texts = [...new Set(folders)].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    if (!file) throw new Error(`${folder} has no licence file to pass on.`);
    return `${folder.replace(/.*node_modules\//, "")}\n${readFileSync(join(folder, file), "utf8").replaceAll("\r", "")}`;
  });
  return texts.length > 0 ? `/*! Bundled libraries\n\n${texts.join("\n").replaceAll("*/", "* /")}*/\n` : "";
}

async function bundle(entry, name) {
  const options = { entryPoints: [join(SOURCE, entry)], bundle: true, minify: true, target: "es2022" };
  const { outputFiles, metafile } = await build({ ...options, outfile: name, metafile: true, write: false });
  writeFileSync(join(OUTPUT, name), outputFiles[0].text + licences(metafile.outputs[name].inputs));
}

mkdirSync(OUTPUT, { recursive: true });
await Promise.all([bundle("main.ts", "page.js"), bundle("page.css", "page.css")]);
