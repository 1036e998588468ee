// Writes schema/flowfence.schema.json from the code's own validation: npx tsx tools/config-schema.ts
import { resolve } from "node:path";
import { writeAtomically } from "../src/base/atomic";
import { configJsonSchema } from "../src/plan/config/schema";

writeAtomically(
  resolve(__dirname, "../schema/flowfence.schema.json"),
  `${JSON.stringify(configJsonSchema(), null, 2)}\n`,
);
