import { beforeAll, describe, expect, it } from "vitest";
import { summarize } from "../../src/summaries/summarize";
import { eni } from "../firewall/exports";
import { awsLog, connection, DEFAULT_HEADER, flow, reasonsOf, START, summarizeFiles, trafficOf } from "../support/logs";

const on = (id: string, more = {}) => ({ "interface-id": id, ...more });
const WITH_PACKET = `${DEFAULT_HEADER} pkt-srcaddr pkt-dstaddr`;
const inner = (src: string, dst: string) => ({ "pkt-srcaddr": src, "pkt-dstaddr": dst });

describe("whose traffic a record is", () => {
  let result;
  const at = (id: string) =>
    result.rows.filter((row) => row.interface === id).map((row) => `${row.local} ${row.key.replace(/^\S+ /, "")}`);
  beforeAll(async () => {
    const between = "10.0.0.2:40000 > 10.0.0.3:5432";
    result = await summarizeFiles({
      plain: awsLog([
        ...connection("192.0.2.1:40000 > 198.51.100.1:22", on("eni-public")),
        ...connection("198.51.100.1:40000 > 10.9.9.9:443", on("eni-public")),
        ...connection(between, on("eni-client")),
        ...connection(between, on("eni-server")),
        ...connection("::FFFF:192.0.2.1:40000 > 10.0.0.4:22", on("eni-dual")),
        ...connection("192.0.2.1:40001 > 10.0.0.4:22", on("eni-dual")),
        ...connection("2001:DB8:0:0:0:0:0:0001:40000 > 2001:db8:1::4:22", on("eni-dual")),
        ...connection("2001:db8:1::4:40000 > 2001:db8::2:443", on("eni-dual")),
        ...connection("10.0.0.2:40000 > 10.0.0.220:443", on("eni-known-nat")),
      ]),
      packets: awsLog(
        [
          flow("192.0.2.1:40000 > 10.0.0.5:22", on("eni-secondary", inner("192.0.2.1", "10.0.0.55"))),
          flow("10.0.0.99:40000 > 10.0.0.6:22", on("eni-target", inner("192.0.2.1", "10.0.0.6"))),
          flow("10.0.0.2:40000 > 10.0.0.221:443", on("eni-nat", inner("10.0.0.2", "203.0.113.5"))),
          flow("10.0.0.221:2000 > 203.0.113.5:443", on("eni-nat", inner("10.0.0.221", "203.0.113.5"))),
        ],
        WITH_PACKET,
      ),
      vpcs: awsLog(
        ["vpc-a", "vpc-b", "vpc-c"].flatMap((id) => connection("192.0.2.1:40000 > 10.0.0.7:22", { "vpc-id": id })),
        DEFAULT_HEADER.replace("interface-id", "vpc-id"),
      ),
      inventory: JSON.stringify({
        NetworkInterfaces: [
          eni("eni-client", "10.0.0.2", [], { Attachment: { InstanceId: "i-client" } }),
          eni("eni-a", "10.0.0.7", [], { VpcId: "vpc-a", Attachment: { InstanceId: "i-a" } }),
          eni("eni-known-nat", "10.0.0.220", [], { InterfaceType: "nat_gateway", Attachment: {} }),
        ],
      }),
    });
  });

  it("takes the address that is in all of an interface's records, public or not", () => {
    expect(at("eni-public")).toEqual(["198.51.100.1 22 < 192.0.2.1", "198.51.100.1 443 > 10.9.9.9"]);
  });

  it("gives a call between two VMs to each of them once", () => {
    expect([...at("eni-client"), ...at("eni-server")]).toEqual([
      "10.0.0.2 5432 > 10.0.0.3",
      "10.0.0.3 5432 < 10.0.0.2",
    ]);
    expect(result.keysOf("i-client")).toHaveLength(1);
  });

  it("joins the spellings of an address", () => {
    expect(at("eni-dual")).toEqual([
      "10.0.0.4 22 < 192.0.2.1",
      "2001:db8:1::4 22 < 2001:db8::1",
      "2001:db8:1::4 443 > 2001:db8::2",
    ]);
  });

  it("sees through a primary address and a load balancer", () => {
    expect([...at("eni-secondary"), ...at("eni-target")]).toEqual([
      "10.0.0.55 22 < 192.0.2.1",
      "10.0.0.6 22 < 192.0.2.1",
    ]);
  });

  it("makes no service of a NAT gateway", () => {
    expect([...at("eni-known-nat"), ...at("eni-nat")]).toEqual(["10.0.0.221 443 > 203.0.113.5"]);
    expect(reasonsOf(result.report)).toEqual({ forwarded: 3 });
  });

  it("keeps one address in three VPCs apart", () => {
    const rows = result.rows.filter((row) => row.local === "10.0.0.7");
    expect(rows.map(({ vm, sent }) => [vm, sent])).toEqual([
      ["i-a", 10],
      ["vpc-b/10.0.0.7", 10],
      ["vpc-c/10.0.0.7", 10],
    ]);
  });
});

describe("a router's log", () => {
  const csv = (...ends: string[]) =>
    `time,src_ip,src_port,dst_ip,dst_port,protocol,packets\n${ends.map((line) => `${START},${line},6,5\n`).join("")}`;
  const log = csv(
    "192.0.2.1,40000,198.51.100.1,22",
    "198.51.100.2,40000,198.51.100.1,22",
    "192.0.2.1,40000,203.0.113.1,22",
  );

  it("asks which networks are ours when none is private", async () => {
    await expect(summarizeFiles({ log })).rejects.toThrow("--networks");
  });

  it("gives a call within them to both hosts, and takes the rest when more networks are named", async () => {
    const { rows, report, logs, out } = await summarizeFiles({ log }, { networks: ["198.51.100.0/24"] });
    expect(rows.map((row) => row.key)).toEqual([
      "198.51.100.1 22 < 192.0.2.1",
      "198.51.100.1 22 < 198.51.100.2",
      "198.51.100.2 22 > 198.51.100.1",
    ]);
    expect([report.summarized, reasonsOf(report)]).toEqual([2, { foreign: 1 }]);
    await summarize({ paths: [logs], out, networks: ["198.51.100.0/24", "203.0.113.0/24"] });
    expect(await trafficOf(out)).toEqual([
      ...rows,
      expect.objectContaining({ key: "203.0.113.1 22 < 192.0.2.1", sent: 5 }),
    ]);
  });
});
