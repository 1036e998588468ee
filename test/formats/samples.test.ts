import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { inspect } from "../../src/flows/inspect";
import { ipfix, netflowV5, netflowV9 } from "../../src/flows/netflow/decoder";
import type { FileReport } from "../../src/flows/tally";
import { decodeFiles } from "../support/decode";
import { sharedPath } from "../support/shared";

const samples = sharedPath("samples");

const rows = (samples ? readFileSync(join(samples, "MANIFEST.tsv"), "utf8").trim().split("\n").slice(1) : [])
  .map((line) => line.split("\t"))
  .map((cells) => ({ file: cells[0]!, reading: cells.at(-1)! }))
  .filter(({ file }) => !file.includes(".expected."));

/** The files that must be refused, and why. */
const REFUSALS: [file: RegExp, message: RegExp][] = [
  [/^(aws-network-interfaces|aws-security-groups|azure-nic|azure-nsg-config)\//, /firewall or inventory export/],
  [/NOT-flow-logs/, /holds no flows/],
  [/cw_custom/, /--aws-format/],
  [/nfcapd/, /nfdump -r/],
];

/** What the manifest counted, in the terms of `inspect`. */
function countsOf(reading: string) {
  if (/^Datagram \d of \d; read in order/.test(reading)) return { records: 0, packets: 0 };
  const counted = reading.slice(reading.indexOf("COUNTED"));
  const sum = (...patterns: RegExp[]) => {
    const numbers = patterns.map((pattern) => pattern.exec(counted)?.slice(1)).find(Boolean) ?? [];
    return numbers.reduce((total, number) => total + Number(number ?? 0), 0);
  };
  const records = sum(
    /(\d+) with addresses/,
    /(\d+) (?:data records|tuples)/,
    /(\d+) (?:rows|entries|records?|flows|connections)/,
  );
  return {
    records: reading.includes("two NODATA") ? records - 2 : records,
    packets: sum(
      /IE2 packets=(\d+)/,
      /IE86 total packets=(\d+), sum reverse IE86=(\d+)/,
      /forward (\d+) back (\d+)/,
      /orig_pkts (\d+), resp_pkts (\d+)/,
      /(\d+) packets?\b/,
    ),
  };
}

describe.skipIf(!samples)("the public samples", () => {
  let reports: Map<string, FileReport>;

  // All in one run, so that one exporter's templates could be mistaken for another's.
  beforeAll(async () => {
    const { files } = await inspect(rows.map(({ file }) => join(samples!, file)));
    reports = new Map(rows.map(({ file }, index) => [file, files[index]!]));
  });

  it.each(rows)("inspect reads $file as the manifest does", ({ file, reading }) => {
    const { records, packets, error } = reports.get(file)!;
    const refusal = REFUSALS.find(([pattern]) => pattern.test(file));
    if (refusal) expect(error).toMatch(refusal[1]);
    else expect({ records, packets, error }).toEqual(countsOf(reading));
  });

  it("inspect reads the headerless custom layout once it is given", async () => {
    const path = join(samples!, rows.find(({ file }) => file.includes("cw_custom"))!.file);
    expect(await inspect([path], { awsFormat: "version interface-id srcaddr dstaddr" })).toMatchObject({ records: 2 });
  });

  it.each(rows.filter(({ reading }) => /first \S+ port/.test(reading)))(
    "$file starts with the manifest's flow",
    ({ file, reading }) => {
      const series = rows.filter((row) => row.file.replace(/\.\d\.dat$/, "") === file.replace(/\.\d\.dat$/, ""));
      const decoder = [ipfix, netflowV5, netflowV9].find(({ name }) => file.startsWith(name))!;
      const { flows, skips } = decodeFiles(
        decoder,
        series.map((row) => join(samples!, row.file)),
      );
      const { src, srcPort, dst, dstPort, protocol } = flows[0]!;
      expect(reading).toContain(`first ${src} port ${srcPort} > ${dst} port ${dstPort} proto ${protocol}`);
      expect(skips["missing-template"] ?? 0).toBe(
        Number(/(\d+) data set\(s\) with no template/.exec(reading)?.[1] ?? 0),
      );
    },
  );
});
