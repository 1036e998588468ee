import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { times } from "../../src/demo/simulation/random";
import { summarize } from "../../src/summaries/summarize";
import { eni, permission, securityGroups } from "../firewall/exports";
import { awsLog, connection, DEFAULT_HEADER, flow, querySummaries, summarizeFiles, trafficOf } from "../support/logs";
import { scratch } from "../support/scratch";

const SYN = { packets: 1, bytes: 44 };
const RESET = { packets: 1, bytes: 40 };
const UDP = { protocol: 17 };
const flags = (value: number, more = {}) => ({ "tcp-flags": value, ...more });

/** Each case is one VM's records, and the rows that they should give: "*" marks a port that served. */
const WITHOUT_FLAGS = {
  "a service": [connection("192.0.2.1:40000 > VM:22"), ["22 < 192.0.2.1*"]],
  "a call out": [connection("VM:40000 > 192.0.2.1:443"), ["443 > 192.0.2.1"]],
  "a call out to a port that is not well known": [connection("VM:40000 > 192.0.2.1:7777"), ["7777 > 192.0.2.1"]],
  "a call out to the port that the VM also serves": [
    [...connection("VM:40000 > 192.0.2.1:443"), ...connection("192.0.2.1:40001 > VM:443")],
    ["443 < 192.0.2.1*", "443 > 192.0.2.1"],
  ],
  "a high port called from lower ones behind NAT": [
    times(4, (n) => connection(`192.0.2.1:${2000 + n} > VM:50051`)).flat(),
    ["50051 < 192.0.2.1*"],
  ],
  "calls out to a high port from lower ones": [
    times(4, (n) => connection(`VM:${33000 + n} > 192.0.2.1:50051`)).flat(),
    ["50051 > 192.0.2.1"],
  ],
  "one connection between two high ports": [connection("192.0.2.1:40000 > VM:50051"), ["50051 < 192.0.2.1*"]],
  "a caller whose own port is a well-known one": [
    [
      ...connection("192.0.2.1:40000 > VM:22"),
      ...connection("192.0.2.2:3389 > VM:22"),
      ...connection("192.0.2.3:1021 > VM:22"),
    ],
    ["22 < 192.0.2.1*", "22 < 192.0.2.2*", "22 < 192.0.2.3*"],
  ],
  "a client port that a busy proxy uses again and again": [
    times(70, (n) => connection(`VM:40000 > 192.0.2.1:443`, { at: n })).flat(),
    ["443 > 192.0.2.1"],
  ],
  "a scan from port 443": [
    [
      ...connection("192.0.2.1:443 > VM:40000", SYN, RESET),
      flow("192.0.2.1:443 > VM:40001", { ...SYN, action: "REJECT" }),
    ],
    ["40000 < 192.0.2.1", "40001 < 192.0.2.1"],
  ],
  "a reply that is rejected for coming late": [
    [
      ...connection("VM:40000 > 192.0.2.1:443"),
      flow("192.0.2.1:443 > VM:40000", { ...RESET, action: "REJECT", at: 600 }),
    ],
    ["443 > 192.0.2.1"],
  ],
  "closed, silent and half-open ports": [
    [
      ...connection("192.0.2.1:40000 > VM:21", { packets: 9, bytes: 540 }, { bytes: 360 }),
      flow("192.0.2.1:40000 > VM:23", SYN),
      ...connection("192.0.2.1:40000 > VM:25", SYN),
    ],
    ["21 < 192.0.2.1", "23 < 192.0.2.1", "25 < 192.0.2.1*"],
  ],
  "an upload that is only acknowledged": [
    connection("192.0.2.1:40000 > VM:22", {}, { bytes: 400 }),
    ["22 < 192.0.2.1*"],
  ],
  "a log of one direction": [
    [flow("192.0.2.1:40000 > VM:22"), flow("192.0.2.1:40000 > VM:23", SYN)],
    ["22 < 192.0.2.1*", "23 < 192.0.2.1"],
  ],
  UDP: [
    [
      ...connection("192.0.2.1:40000 > VM:53", UDP),
      ...connection("VM:40001 > 192.0.2.2:53", UDP),
      ...connection("VM:123 > 192.0.2.3:123", UDP),
      ...connection("192.0.2.4:500 > VM:500", UDP),
      flow("192.0.2.5:40000 > VM:161", UDP),
    ],
    ["123 > 192.0.2.3", "161 < 192.0.2.5", "500 < 192.0.2.4*", "53 < 192.0.2.1*", "53 > 192.0.2.2"],
  ],
  ping: [connection("192.0.2.1:0 > VM:0", { protocol: 1 }), ["0 < 192.0.2.1"]],
};

const WITH_FLAGS = {
  "flags against the ports": [
    [
      ...connection("192.0.2.1:443 > VM:50000", flags(3), flags(19)),
      ...connection("VM:800 > 192.0.2.2:40000", flags(2), flags(18)),
    ],
    ["40000 > 192.0.2.2", "50000 < 192.0.2.1*"],
  ],
  "later windows of a connection, which have no SYN": [
    [
      ...connection("192.0.2.1:2000 > VM:50000", flags(2), flags(18)),
      ...connection("192.0.2.2:8080 > VM:50000", flags(0)),
      ...connection("VM:40000 > 192.0.2.3:60000", flags(2), flags(18)),
      ...connection("VM:40000 > 192.0.2.3:60000", flags(1, { at: 4000 })),
    ],
    ["50000 < 192.0.2.1*", "50000 < 192.0.2.2*", "60000 > 192.0.2.3"],
  ],
  "a SYN that nothing answers proves no service": [
    [
      ...connection("192.0.2.1:1 > VM:40000", flags(2, SYN), flags(4, RESET)),
      ...connection("VM:40000 > 192.0.2.2:443", flags(0)),
    ],
    ["40000 < 192.0.2.1", "443 > 192.0.2.2"],
  ],
};

describe.each([
  ["without flags", WITHOUT_FLAGS, DEFAULT_HEADER],
  ["with flags", WITH_FLAGS, `${DEFAULT_HEADER} tcp-flags`],
])("server and client, %s", (_, cases, header) => {
  const names = Object.keys(cases);
  let result;
  beforeAll(async () => {
    const logs = names.map((name, n) => [
      n,
      awsLog(cases[name][0], header).replaceAll("eni-1", `eni-${n}`).replaceAll("VM", "10.0.0.1"),
    ]);
    result = await summarizeFiles(Object.fromEntries(logs));
  });

  it.each(names)("%s", (name) => {
    const vm = `eni-${names.indexOf(name)}`;
    const rows = result.rows
      .filter((row) => row.vm === vm)
      .map((row) => `${row.key.slice(vm.length + 1)}${row.served ? "*" : ""}`);
    expect(rows).toEqual(cases[name][1]);
  });
});

describe("evidence from outside the run", () => {
  const doubtful = connection("192.0.2.1:2000 > 10.0.0.1:50000", flags(0, { at: 7200 }));
  const header = `${DEFAULT_HEADER} tcp-flags`;

  it("takes a port that a rule names for a service", async () => {
    const rule = permission(["0.0.0.0/0"], { FromPort: 50000, ToPort: 50000 });
    const other = doubtful.map((record) => ({ ...record, "interface-id": "eni-2" }));
    const { rows } = await summarizeFiles({
      log: awsLog(doubtful, header),
      other: awsLog(other, header).replaceAll("10.0.0.1", "10.0.0.2"),
      inventory1: JSON.stringify(securityGroups({ "sg-1": [rule] })),
      inventory2: JSON.stringify({ NetworkInterfaces: [eni("eni-1", "10.0.0.1", ["sg-1"])] }),
    });
    expect(rows.map((row) => `${row.interface} ${row.key.replace(/^\S+ /, "")}`)).toEqual([
      "eni-2 2000 > 192.0.2.1",
      "eni-1 50000 < 192.0.2.1",
    ]);
  });

  it("remembers a handshake from an earlier run, and counts each flag of a record once", async () => {
    const opening = connection("192.0.2.1:2000 > 10.0.0.1:50000", flags(7), flags(19));
    const { out } = await summarizeFiles({ log: awsLog(opening, header) });
    await summarize({ paths: [join(scratch({ log: awsLog(doubtful, header) }), "log")], out });
    expect(await trafficOf(out)).toMatchObject([{ key: "eni-1 50000 < 192.0.2.1", sent: 20 }]);
    expect(
      await querySummaries(out, "SELECT sum(COLUMNS('^(syn|rst|fin)_')), bool_and(has_flags) AS flags FROM traffic"),
    ).toEqual([
      { syn_sent: 1, rst_sent: 1, fin_sent: 1, syn_received: 1, rst_received: 0, fin_received: 1, flags: true },
    ]);
  });
});
