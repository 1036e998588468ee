import { InputError } from "../../base/errors";
import { DUCKDB } from "../dialect";
import type { FlowFormat, Head } from "../format";
import { looksLikeJson } from "../input/text";
import { selectObjects } from "../sources";
import { azureOwner, selectAzureRecords } from "./fields";

/** A blob as Azure writes it, an array of its records, or the records one after another. */
type Container = "blob" | "array" | "records";

const RECORD = {
  category: "VARCHAR",
  macAddress: "VARCHAR",
  resourceId: "VARCHAR",
  targetResourceID: "VARCHAR",
  flowLogResourceID: "VARCHAR",
  flowRecords: "STRUCT(flows STRUCT(flowGroups STRUCT(rule VARCHAR, flowTuples VARCHAR[])[])[])",
  properties: "STRUCT(flows STRUCT(rule VARCHAR, flows STRUCT(mac VARCHAR, flowTuples VARCHAR[])[])[])",
};
const RECORDS = `STRUCT(${Object.entries(RECORD)
  .map(([key, type]) => `${key} ${type}`)
  .join(", ")})[]`;

const VNET_SIGN = /"flowRecords"\s*:|"FlowLogFlowEvent"/;
const NSG_SIGN = /"flowTuples"\s*:|"NetworkSecurityGroupFlowEvent"|^\s*\{\s*"records"\s*:\s*\[\s*\]\s*\}\s*$/;

function containerOf({ text }: Head, sign: RegExp): Container | undefined {
  if (!looksLikeJson(text) || !sign.test(text)) return undefined;
  if (/^\s*\[/.test(text)) return "array";
  return /"records"\s*:\s*\[/.test(text) ? "blob" : "records";
}

/** Both kinds are read from any file, since a stream can join them. */
const read: FlowFormat<Container>["read"] = (files, container, context) => {
  const records =
    container === "blob"
      ? `SELECT file_index, unnest(coalesce(records, [NULL]), max_depth := 2) FROM (${selectObjects(files, { records: RECORDS }, false)})`
      : selectObjects(files, RECORD, container === "array");
  const groups = `CASE
    WHEN flowRecords.flows IS NOT NULL THEN flatten([
      [{rule: g.rule, mac: macAddress, tuples: g.flowTuples} FOR g IN f.flowGroups] FOR f IN flowRecords.flows])
    WHEN properties.flows IS NOT NULL THEN flatten([
      [{rule: f.rule, mac: coalesce(g.mac, macAddress), tuples: g.flowTuples} FOR g IN f.flows] FOR f IN properties.flows])
    ELSE [{rule: coalesce(category, 'no category'), mac: NULL, tuples: [NULL]}] END`;
  const tuples = `
    SELECT file_index, subscription, mac, rule, unnest(tuples) AS tuple FROM (
      SELECT file_index, ${azureOwner("resource", "g.mac")}, g.rule AS rule, g.tuples AS tuples FROM (
        SELECT file_index, coalesce(targetResourceID, flowLogResourceID, resourceId) AS resource, unnest(${groups}) AS g
        FROM (${records})))`;
  return context.load(selectAzureRecords(tuples, DUCKDB));
};

export const azureVnet: FlowFormat<Container> = {
  name: "azure-vnet",
  detect: (head) => containerOf(head, VNET_SIGN),
  read,
};

/** Versions 1 and 2. */
export const azureNsg: FlowFormat<Container> = {
  name: "azure-nsg",
  detect(head) {
    const container = containerOf(head, NSG_SIGN);
    if (container || !/"category"\s*:\s*"NetworkSecurityGroup(Event|RuleCounter)"/.test(head.text)) return container;
    throw new InputError(
      "this is an NSG's diagnostic log, which holds no flows. Use the insights-logs-flowlogflowevent container.",
    );
  },
  read,
};
