import { cloudWatchCsv, cloudWatchJson, cloudWatchPacked } from "./aws/cloudwatch";
import { awsParquet } from "./aws/parquet";
import { awsText } from "./aws/text";
import { azureNsg, azureVnet } from "./azure/flow-logs";
import { type Decoder, formatOf } from "./decoded/decoder";
import type { FlowFormat } from "./format";
import { ipfix, netflowV5, netflowV9 } from "./netflow/decoder";
import { gcp } from "./textual/gcp";
import { goflow2 } from "./textual/goflow2";
import { nfdumpCsv, nfdumpJson, nfdumpText } from "./textual/nfdump";
import { plainCsv } from "./textual/table";
import { zeekJson, zeekText } from "./textual/zeek";

const DECODERS: readonly Decoder[] = [
  ipfix,
  netflowV9,
  netflowV5,
  gcp,
  goflow2,
  nfdumpJson,
  zeekJson,
  zeekText,
  nfdumpText,
  nfdumpCsv,
  plainCsv,
];

/** Every format, in the order in which they are asked about a file: the surest signatures first. */
export const FORMATS: readonly FlowFormat[] = [
  // AWS and Azure
  awsParquet,
  azureVnet,
  azureNsg,
  cloudWatchJson,
  cloudWatchPacked,
  cloudWatchCsv,
  awsText,
  // Binary exports, then JSON and text from other sources, and plain CSV last
  ...DECODERS.map(formatOf),
];
