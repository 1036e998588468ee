import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { inspect } from "../../src/flows/inspect";
import { summarizeFiles } from "../support/logs";
import { sharedPath } from "../support/shared";

const samples = sharedPath("samples");

/** Records with a flow, and packets, as the manifest of the samples counts them. */
const COUNTS = {
  "aws-cloudwatch/otel-valid_vpc_flow_cw.json": [2, 40],
  "aws-vpc-parquet/flowlogs-reader-gzip.parquet": [1, 10],
  "aws-vpc-parquet/sekoia-fastparquet-snappy.parquet": [8, 67],
  "aws-vpc-text/awsdocs-default-v2-noheader.log": [5, 102],
  "aws-vpc-text/awsdocs-direction-v5.log": [2, 21],
  "aws-vpc-text/awsdocs-nat-gateway.log": [6, 0],
  "aws-vpc-text/awsdocs-tcp-flags-v3.log": [8, 17121],
  "aws-vpc-text/awsdocs-via-tgw-v3.log": [4, 0],
  "aws-vpc-text/flowlogs-reader-v3-alphabetical.log": [2, 20],
  "aws-vpc-text/flowlogs-reader-v5-alphabetical.log": [2, 31],
  "aws-vpc-text/otel-valid_tgw_flow_log.log": [1, 10],
  "aws-vpc-text/otel-valid_vpc_flow_log.log": [0, 0],
  "aws-vpc-text/otel-valid_vpc_flow_log_ecs.log": [1, 15],
  "azure-nsg-flow/nsg-parser-v1.json": [4334, 0],
  "azure-nsg-flow/sumo-v2.json": [153, 186],
  "azure-vnet-flow/sumo-nic.json": [61, 54877],
  "azure-vnet-flow/sumo-vnet.json": [166, 216],
};

describe.skipIf(!samples)("other projects' files", () => {
  it("hold what their manifest says", async () => {
    const { files } = await inspect(Object.keys(COUNTS).map((name) => join(samples, name)));
    expect(files.map(({ records, packets, error }) => error ?? [records, packets])).toEqual(Object.values(COUNTS));
  });

  it("give the clients and servers that AWS's own text names", async () => {
    const read = (name: string) => readFileSync(join(samples, "aws-vpc-text", name));
    const { rows } = await summarizeFiles(
      { flags: read("awsdocs-tcp-flags-v3.log"), direction: read("awsdocs-direction-v5.log") },
      { fromHour: 1, toHour: 10 ** 6 },
    );
    expect(rows).toMatchObject([
      {
        key: "i-01234567890123456 5001 < 52.213.180.42",
        sent: 15869,
        received: 1252,
        served: true,
        ports: [43416, 43418, 43638],
      },
      { key: "i-0c50d5961bcb2d47b 80 > 52.95.128.179", served: false },
    ]);
  });
});
