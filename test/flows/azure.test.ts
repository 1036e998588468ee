import { beforeAll, describe, expect, it } from "vitest";
import { blob, inspectFiles, nsgRecord, reasonsOf, summarizeFiles, vnetRecord } from "../support/logs";

const SSH = "192.0.2.1,10.1.0.4,40000,22";
const opened = [`0,${SSH},6,I,B,NX,0,0,0,0`, `60,${SSH},6,I,C,NX,6,2000,4,900`, `90,${SSH},6,I,E,NX,4,300,3,200`];
const mac = (number: number) => ({ mac: `000D3A00000${number}` });

describe("Azure tuples", () => {
  let result;
  const at = (number: number) => result.rows.filter((row) => row.interface === `000d3a00000${number}`);
  beforeAll(async () => {
    const nic = "/subscriptions/aaaa-1/resourceGroups/prod/providers/Microsoft.Network/networkInterfaces";
    const vm = (name: string) => ({
      id: `/subscriptions/aaaa-1/resourceGroups/Prod/providers/Microsoft.Compute/virtualMachines/${name}`,
    });
    result = await summarizeFiles({
      vnet: blob(
        vnetRecord(
          [
            ...opened,
            "5,192.0.2.9,10.1.0.4,1,23,6,I,D,NX,0,0,0,0",
            "6,10.1.0.4,192.0.2.7,123,123,17,O,E,NX,2,180,2,180",
          ],
          mac(1),
        ),
        vnetRecord(["0,40.87.168.8,10.1.0.4,23456,29554,6,I,E,NX,1,128,1,128"], { ...mac(1), rule: "PlatformRule" }),
        vnetRecord(
          [
            "0,192.0.2.1,10.1.0.4,1,81,6,I,E,NX,1,74,1,54",
            "3590,192.0.2.2,10.1.0.4,1,81,6,I,B,NX,0,0,0,0",
            "3700,192.0.2.2,10.1.0.4,1,81,6,I,E,NX,2,148,0,0",
          ],
          mac(2),
        ),
        vnetRecord(opened, mac(5)),
        vnetRecord(opened, mac(5)),
        vnetRecord(opened, mac(6)),
        vnetRecord(opened, mac(7)),
        vnetRecord(
          opened.map((tuple) => tuple.replace("10.1.0.4", "10.1.0.8")),
          mac(8),
        ),
      ),
      nsg: blob(
        nsgRecord([`0,${SSH},T,I,A`, `9,${SSH},T,I,A`, "0,192.0.2.9,10.1.0.4,1,53,U,I,D"], mac(3)),
        nsgRecord([`0,${SSH},T,I,A,B,,,,`, "0,192.0.2.9,10.1.0.4,1,23,T,I,D,B,,,,"], mac(4)),
        nsgRecord([`0,${SSH},T,I,A,B,,,,`, `60,${SSH},T,I,A,C,6,2000,4,900`, `90,${SSH},T,I,A,E,4,300,3,200`], mac(5)),
      ),
      inventory: JSON.stringify([
        {
          id: `${nic}/a`,
          macAddress: "00-0D-3A-00-00-06",
          virtualMachine: vm("Db"),
          ipConfigurations: [{ privateIPAddress: "10.1.0.4" }],
        },
        {
          id: `${nic}/b`,
          macAddress: null,
          virtualMachine: vm("Stopped"),
          ipConfigurations: [{ privateIPAddress: "10.1.0.8" }],
        },
      ]),
    });
  });

  it("adds up the counts of a flow, and takes a denial for one packet", () => {
    expect(at(1)).toMatchObject([
      { key: "000d3a000001 123 > 192.0.2.7", protocol: 17, sent: 2, received: 2, served: false },
      {
        key: "000d3a000001 22 < 192.0.2.1",
        organization: "aaaa-1",
        sent: 10,
        received: 7,
        served: true,
        ports: [40000],
      },
      { key: "000d3a000001 23 < 192.0.2.9", sent: 1, rejected: 1, served: false },
    ]);
  });

  it("makes no service of an allowed port that only resets or is silent, even when an hour holds only the opening", () => {
    expect(at(2).map((row) => row.served)).toEqual([false, false]);
  });

  it("keeps allowed flows that are never counted", () => {
    expect(at(3)).toMatchObject([
      { sent: 2, served: true, counts: false },
      { protocol: 17, rejected: 1, served: false },
    ]);
    expect(at(4)).toMatchObject([
      { sent: 1, served: true },
      { rejected: 1, served: false },
    ]);
  });

  it("counts once what is repeated in a file, or is in both an NSG log and a VNet log", () => {
    expect(at(5)).toMatchObject([{ sent: 10, received: 7 }]);
    expect(reasonsOf(result.report)).toEqual({ platform: 1, repeat: 6 });
  });

  it("names a VM by its MAC address, and by its address only if the export has no MAC", () => {
    const names = result.rows
      .filter((row) => row.vm.startsWith("/"))
      .map((row) => row.vm.split("/").slice(-5).join("/"));
    expect(names).toEqual([
      "prod/providers/microsoft.compute/virtualmachines/db",
      "prod/providers/microsoft.compute/virtualmachines/stopped",
    ]);
    expect(at(7)).toMatchObject([{ vm: "000d3a000007" }]);
  });
});

describe("Azure files", () => {
  const record = vnetRecord(opened);
  const padded = { ...record, padding: "x".repeat(2 ** 20) };
  const SHAPES = {
    blobs: blob(record) + blob(record),
    lines: `${JSON.stringify(record)}\n${JSON.stringify(record)}\n`,
    array: JSON.stringify([record, record], null, 2),
    lowerCase: blob(record, record).toLowerCase(),
    powerShell: Buffer.from(`\uFEFF${blob(record, record)}\r\n`, "utf16le"),
  };
  let files;
  beforeAll(async () => {
    const nine = [record, ...Array(8).fill(padded)];
    files = await inspectFiles({
      ...SHAPES,
      large: blob(...nine, ...nine.slice(1), record),
      largeJoined: blob(...nine) + blob(...nine),
      empty: blob(),
      cut: blob(record, record).slice(0, -30),
      badTuples: blob(
        vnetRecord([...opened, `0,${SSH},6,I`, `0,${SSH},6,X,E,NX,1,1,1,1`, `0,${SSH},6,I,E,NX,one,1,1,1`]),
      ),
      mixed: blob(record, { category: "NetworkSecurityGroupEvent" }, { category: "FlowLogFlowEvent", flows: 1 }),
      noGroups: blob(record, { ...record, flowRecords: { flows: [{}] } }, { properties: { flows: [{ rule: "r" }] } }),
      diagnostic: blob({ category: "NetworkSecurityGroupEvent", properties: {} }),
    });
  });

  it.each(Object.keys(SHAPES))("reads %s", (name) => {
    expect(files[name]).toMatchObject({ format: "azure-vnet", records: 6, packets: 34, skipped: 0 });
  });

  it("reads large blobs, alone or joined, and empty ones", () => {
    expect([files.large, files.largeJoined, files.empty].map(({ records, error }) => [records, error])).toEqual([
      [54, undefined],
      [54, undefined],
      [0, undefined],
    ]);
  });

  it("counts what it cannot read", () => {
    expect(reasonsOf(files.badTuples)).toEqual({ malformed: 2, "bad-number": 1 });
    expect(reasonsOf(files.noGroups)).toEqual({ malformed: 2 });
    expect(reasonsOf(files.mixed)).toEqual({ malformed: 1, "not-a-flow": 1 });
  });

  it("refuses a cut blob and a look-alike", () => {
    expect(files.cut).toMatchObject({ records: 0, error: expect.stringMatching(/truncated|cut short/) });
    expect(files.diagnostic.error).toContain("holds no flows");
  });
});
