import { gzipSync } from "node:zlib";
import { connectionsOn, createWorld, startOfDay } from "../../src/demo/cloud";
import { azureLog } from "../../src/demo/formats/azure-log";
import { awsAlphabetical, awsHeaderless, awsParquet, awsText, cloudWatchExport } from "../support/log-formats/aws";
import { DEFAULT_HEADER } from "../support/logs";

export const world = createWorld({ organizations: 2, vmsPerOrganization: 7, hostility: 0.3 });

const withoutHeader = (log: string) => log.replace(/^.*\n/, "");

/** The layout of `custom.log`, which has no header. */
export const AWS_FORMAT = awsAlphabetical([]).trim();

/** Means something in SQL, in a glob, in a URI and in a shell. */
export const ODD_NAME = "it's [a] {b,c} *; -- $x 100%20 é+\\`";

/** The connections of some VMs of one cloud. */
function trafficOf(days: number[], cloud: string, ...positions: number[]) {
  const vms = world.vms.filter((vm) => vm.organization.cloud === cloud);
  return days.flatMap((day) => [...connectionsOn(world, day)]).filter(({ vm }) => positions.includes(vms.indexOf(vm)));
}

/** A simulated day. Each VM is in one file, so that no format can stand in for another. */
export async function firstLogs() {
  const of = (cloud: string, ...positions: number[]) => trafficOf([0], cloud, ...positions);
  return {
    [`${ODD_NAME}:/${ODD_NAME}.log.gz`]: gzipSync(awsText(of("aws", 0, 1))),
    "headerless.log": awsHeaderless(of("aws", 2, 3)),
    "year=2025/protocol=9/flows.parquet": await awsParquet(of("aws", 4, 5, 6)),
    "y=2025/m=03/d=03/h=00/m=00/PT1H.json": `\uFEFF${azureLog(of("azure", 0, 1))}`,
    "joined.json.gz": gzipSync(`${azureLog(of("azure", 2))}\n${azureLog(of("azure", 3, 4, 5, 6))}`),
    "untidy.log": untidyLog(startOfDay(0)),
    "no-interface.log": logWithoutInterface(startOfDay(0)),
    "empty.log": "",
    "empty.json": '{"records":[]}',
  };
}

/** The next day in other layouts. Some of the files hold the first day again. */
export async function laterLogs() {
  return {
    "custom.log": withoutHeader(awsAlphabetical(trafficOf([0, 1], "aws", 0, 1))),
    "exported.log.gz": gzipSync(cloudWatchExport(trafficOf([1], "aws", 2, 3))),
    "flows.parquet": await awsParquet(trafficOf([0, 1], "aws", 4, 5, 6)),
    "array.json": JSON.stringify(JSON.parse(azureLog(trafficOf([0, 1], "azure", 0, 1, 2))).records, null, 1),
  };
}

function untidyLog(start: number) {
  const line = (ends: string, rest = "ACCEPT OK") =>
    `2 11122223333 eni-untidy ${ends} 6 10 3000 ${start} ${start + 30} ${rest}`;
  return [
    "\uFEFFFlows of the day",
    DEFAULT_HEADER,
    line("2001:DB8:0:0:0:0:0:1 2001:db8:1::0a 40000 22"),
    line("2001:db8:1::a 2001:db8::1 22 40000"),
    "# Equal records within one file are both real.",
    ...Array(2).fill(line("::ffff:192.0.2.1  10.9.0.1\t40001 50051")),
    line("10.9.0.1 192.0.2.1 50051 40001"),
    "",
    DEFAULT_HEADER,
    line("192.0.2.999 10.9.0.1 40002 22", "REJECT OK"),
    `2 11122223333 eni-untidy - - - - - - - ${start} ${start + 60} - NODATA`,
    `2 11122223333 eni-untidy - - - - - - - ${start + 3600} ${start + 3660} - SKIPDATA`,
  ].join("\r\n");
}

function logWithoutInterface(start: number) {
  return [
    "srcaddr dstaddr srcport dstport protocol packets bytes start",
    `192.0.2.7 10.200.0.1 40000 22 6 9 2000 ${start}`,
    `10.200.0.1 192.0.2.7 22 40000 6 8 2000 ${start}`,
    `192.0.2.7 198.51.100.1 40000 22 6 9 2000 ${start}`,
  ].join("\n");
}
