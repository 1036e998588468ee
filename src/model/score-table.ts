import { formatCsvRow } from "../base/csv";
import { FEATURE_NAMES } from "../summaries/feature-names";
import type { Summaries } from "../summaries/types";
import { selectInBatches } from "./batches";
import { createScorer } from "./scorer";
import type { Model } from "./types";

const COLUMNS = ["organization", "vm", "protocol", "port", "remote", "packets", "score", "allowed"];
const ROWS_A_CHUNK = 1000;

/** Every decision as CSV, in chunks. Without a model the score and decision are left blank. */
export async function* scoreTable(
  summaries: Summaries,
  model: Model | undefined,
  withFeatures: boolean,
): AsyncGenerator<string> {
  const scoreRow = model && createScorer(model);
  const width = FEATURE_NAMES.length;
  let lines = [formatCsvRow(withFeatures ? [...COLUMNS, ...FEATURE_NAMES] : COLUMNS)];
  for (const selection of selectInBatches(await summaries.endpoints())) {
    const { callers, values } = await summaries.features(selection);
    for (const [row, { organization, vm, port, remote, packets }] of callers.entries()) {
      const score = scoreRow?.(values, row);
      const decision = score === undefined ? ["", ""] : [score, score > 0];
      const features = withFeatures ? values.subarray(row * width, (row + 1) * width) : [];
      lines.push(
        formatCsvRow([organization, vm, port.protocol, port.number, remote, packets, ...decision, ...features]),
      );
      if (lines.length < ROWS_A_CHUNK) continue;
      yield lines.join("");
      lines = [];
    }
  }
  yield lines.join("");
}
