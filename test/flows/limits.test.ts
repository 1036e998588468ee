import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, it } from "vitest";
import { Random, times } from "../../src/demo/simulation/random";
import { awsLines, awsLog, blob, flow, inspectFiles, vnetRecord } from "../support/logs";

const records = (count: number) =>
  times(count, (at) => flow(`192.0.2.${at % 250}:${30000 + at} > 10.0.0.1:22`, { at }));

describe("files that are refused", () => {
  const packed = gzipSync(awsLog(records(5000)));
  const [line] = awsLines(records(1));
  const megabyte = gzipSync(`${line}\n`.repeat(10_000), { level: 9 });
  const REFUSED = {
    truncated: [packed.subarray(0, -100), "gzip data is truncated"],
    "truncated in its trailer": [packed.subarray(0, -2), "gzip data is truncated"],
    "truncated at its start": [packed.subarray(0, 30), "gzip data is truncated"],
    "a wrong checksum": [Buffer.concat([packed.subarray(0, -8), Buffer.alloc(8)]), "gzip data is damaged"],
    "gzip four times": [gzipSync(gzipSync(gzipSync(packed))), "more than 3 times over"],
    "a gzip bomb": [gzipSync(Buffer.concat(Array(5000).fill(megabyte))), "250 times its size"],
    "an endless line": [`${line}\n${"x".repeat(3 * 2 ** 20)}`, "longer than 1 MiB"],
    "deep JSON": [`{"flowRecords":${"[".repeat(10 ** 6)}`, "nested more than 64"],
    "UTF-32": [Buffer.from([0xff, 0xfe, 0, 0, 50, 0, 0, 0]), "UTF-32"],
    prose: ["Dear reader,\n", 'it starts "Dear reader,"'],
    "a zip archive": [Buffer.from("504b030414000000", "hex"), "zip archive"],
    "an inventory": ['{"NetworkInterfaces": []}', "--inventory"],
  };
  let files;
  beforeAll(async () => {
    const contents = Object.entries(REFUSED).map(([name, [content]]) => [name, content]);
    const deep = JSON.stringify({ ...vnetRecord([]), padding: "x".repeat(10_000), deep: "DEEP" });
    const lateDepth = deep.replace('"DEEP"', "[".repeat(10 ** 6) + "]".repeat(10 ** 6));
    files = await inspectFiles({ ...Object.fromEntries(contents), lateDepth, whole: packed });
  });

  it.each(Object.entries(REFUSED).map(([name, [, message]]) => [name, message]))("%s", (name, message) => {
    expect(files[name].error).toContain(message);
  });

  it("still reads the other files, and the whole lines before a cut", () => {
    expect(files.whole).toMatchObject({ records: 5000, skipped: 0 });
    expect(files.truncated.records).toBeGreaterThan(4000);
    expect(files.truncated.skipped).toBe(0);
  });

  it("passes over depth in a key that it does not read", () => {
    expect(files.lateDepth).toMatchObject({ format: "azure-vnet", records: 0 });
  });
});

describe("damage at random", () => {
  const LINES = 20;
  const FILES = Number(process.env.FLOWFENCE_FUZZ_FILES ?? 24);
  const BYTES = Buffer.from(' \t\n\r"\\,;:.-#{}[]\0\xff\x1f0eE', "latin1");
  const messages = awsLines(records(LINES)).map((message) => ({ message }));
  const CLEAN = {
    text: awsLog(records(LINES)),
    csv: awsLog(records(LINES)).replaceAll(" ", ","),
    cloudWatch: JSON.stringify({ messageType: "DATA_MESSAGE", logEvents: messages }),
    azure: blob(vnetRecord(times(LINES, (at) => `${at},192.0.2.1,10.1.0.4,40000,22,6,I,E,NX,6,2000,4,900`))),
    gzip: gzipSync(awsLog(records(LINES))),
  };

  function damage(content: string | Buffer, random: Random) {
    const bytes = Buffer.from(content);
    const at = random.integer(0, bytes.length - 1);
    const put = Buffer.from(times(random.integer(0, 2), () => BYTES[random.integer(0, BYTES.length - 1)]));
    return Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + random.integer(0, 2))]);
  }

  it.each(Object.keys(CLEAN))("in %s loses no record without a word", async (name) => {
    const random = new Random("fuzz", name);
    const files = await inspectFiles(Object.fromEntries(times(FILES, (index) => [index, damage(CLEAN[name], random)])));
    const outcomes = Object.values(files).map((file) => {
      if (file.error || file.skipped > 0 || file.reasons.length > 0) return "reported";
      return file.records === LINES && (name !== "gzip" || file.packets === LINES * 10) ? "whole" : file;
    });
    expect(outcomes.filter((outcome) => typeof outcome !== "string")).toEqual([]);
    expect(outcomes).toContain("reported");
  });
});
