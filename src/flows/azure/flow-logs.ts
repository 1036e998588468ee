import { createReadStream, createWriteStream } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { InputError } from "../../base/errors";
import { DUCKDB } from "../dialect";
import type { FlowFormat, Head, LogFile, ReadContext } from "../format";
import { looksLikeJson } from "../input/text";
import { isContentFault, selectObjects, withPositions } from "../sources";
import { azureOwner, selectAzureRecords } from "./fields";

/** A larger blob is read record by record, so that it need not fit in memory. */
const WHOLE_BLOB_BYTES = 16 * 2 ** 20;
const EDGE_BYTES = 256;

const RECORD = {
  category: "VARCHAR",
  macAddress: "VARCHAR",
  resourceId: "VARCHAR",
  targetResourceID: "VARCHAR",
  flowLogResourceID: "VARCHAR",
  flowRecords: "STRUCT(flows STRUCT(flowGroups STRUCT(rule VARCHAR, flowTuples VARCHAR[])[])[])",
  properties: "STRUCT(flows STRUCT(rule VARCHAR, flows STRUCT(mac VARCHAR, flowTuples VARCHAR[])[])[])",
};
const KEYS = ["records", ...Object.keys(RECORD), "flows", "flowGroups", "rule", "flowTuples", "mac"];

export interface AzureLayout {
  /** A blob as Azure writes it, an array of its records, or the records one after another. */
  readonly container: "blob" | "array" | "records";
  /** The keys that the file has in another letter case, as it spells them. */
  readonly spellings: Readonly<Record<string, string>>;
}

function layoutOf({ text }: Head, sign: RegExp): AzureLayout | undefined {
  if (!looksLikeJson(text) || !sign.test(text)) return undefined;
  const others = KEYS.filter((key) => !text.includes(`"${key}"`));
  const found = others.map((key) => [key, new RegExp(`"(${key})"\\s*:`, "i").exec(text)?.[1]]);
  const spellings = Object.fromEntries(found.filter(([, spelling]) => spelling));
  if (/^\s*\[/.test(text)) return { container: "array", spellings };
  return { container: /"records"\s*:\s*\[/i.test(text) ? "blob" : "records", spellings };
}

export const azureVnet: FlowFormat<AzureLayout> = {
  name: "azure-vnet",
  detect: (head) => layoutOf(head, /"flowRecords"\s*:|"FlowLogFlowEvent"/i),
  read,
};

/** Versions 1 and 2. */
export const azureNsg: FlowFormat<AzureLayout> = {
  name: "azure-nsg",
  detect(head) {
    const layout = layoutOf(head, /"flowTuples"\s*:|"NetworkSecurityGroupFlowEvent"|^\s*\{\s*"records"\s*:\s*\[\s*\]/i);
    if (layout || !/"category"\s*:\s*"NetworkSecurityGroup(Event|RuleCounter)"/.test(head.text)) return layout;
    throw new InputError(
      "this is an NSG's diagnostic log, which holds no flows. Use the insights-logs-flowlogflowevent container.",
    );
  },
  read,
};

async function read(files: readonly LogFile[], layout: AzureLayout, context: ReadContext): Promise<void> {
  const load = (some: readonly LogFile[], positions: readonly number[], as: AzureLayout) =>
    context.load(selectAzureRecords(selectTuples(withPositions(selectEntries(some, as), positions)), DUCKDB));
  const whole: number[] = [];
  for (const [position, file] of files.entries()) {
    const isLarge = layout.container === "blob" && file.bytes > WHOLE_BLOB_BYTES;
    const array = isLarge ? await copyRecords(file, join(context.scratch, "records.json")) : undefined;
    try {
      if (array) await load([array], [position], { ...layout, container: "array" });
      else whole.push(position);
    } catch (error) {
      // Blobs that were joined on standard input start and end like a single one.
      if (!isContentFault(error)) throw error;
      whole.push(position);
    }
  }
  if (whole.length > 0)
    await load(
      whole.map((position) => files[position]!),
      whole,
      layout,
    );
}

/** Copies the array out of `{"records": [...]}`. */
async function copyRecords(file: LogFile, path: string): Promise<LogFile | undefined> {
  const handle = await open(file.path);
  const edge = async (at: number) =>
    (await handle.read(Buffer.alloc(EDGE_BYTES), 0, EDGE_BYTES, at)).buffer.toString("latin1");
  const [first, last] = await Promise.all([edge(0), edge(file.bytes - EDGE_BYTES)]).finally(() => handle.close());
  const opening = /^\s*\{\s*"records"\s*:/i.exec(first)?.[0];
  const closing = /\}\s*$/.exec(last)?.[0];
  if (!opening || !closing) return undefined;
  const inner = { start: opening.length, end: file.bytes - closing.length - 1, highWaterMark: 2 ** 20 };
  await pipeline(createReadStream(file.path, inner), createWriteStream(path));
  return { ...file, path, bytes: WHOLE_BLOB_BYTES };
}

function selectEntries(files: readonly LogFile[], { container, spellings }: AzureLayout): string {
  const spell = (text: string) => text.replace(/\w+/g, (word) => spellings[word] ?? word);
  const record = Object.entries(RECORD).map((entry) => entry.map(spell));
  if (container !== "blob") return selectObjects(files, Object.fromEntries(record), container === "array");
  const blob = { [spell("records")]: `STRUCT(${record.map((entry) => entry.join(" ")).join(", ")})[]` };
  return `SELECT file_index, unnest(coalesce(records, [NULL]), max_depth := 2) FROM (${selectObjects(files, blob, false)})`;
}

/** Both kinds are read from any file, since a stream can join them. What stands in for missing tuples reads as bad. */
function selectTuples(entries: string): string {
  const groups = `CASE
    WHEN flowRecords.flows IS NOT NULL THEN flatten([
      [{rule: g.rule, mac: macAddress, tuples: g.flowTuples} FOR g IN coalesce(f.flowGroups, [NULL])] FOR f IN flowRecords.flows])
    WHEN properties.flows IS NOT NULL THEN flatten([
      [{rule: f.rule, mac: coalesce(g.mac, macAddress), tuples: g.flowTuples} FOR g IN coalesce(f.flows, [NULL])] FOR f IN properties.flows])
    ELSE [{rule: category, mac: NULL, tuples: CASE WHEN category NOT ILIKE '%FlowEvent' THEN [NULL] END}] END`;
  return `
    SELECT file_index, subscription, mac, rule, unnest(coalesce(tuples, ['a record with no flowTuples'])) AS tuple FROM (
      SELECT file_index, ${azureOwner("resource", "g.mac")}, g.rule AS rule, g.tuples AS tuples FROM (
        SELECT file_index, coalesce(targetResourceID, flowLogResourceID, resourceId) AS resource, unnest(${groups}) AS g
        FROM (${entries})))`;
}
