import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { ipfix, netflowV5, netflowV9 } from "../../src/flows/netflow/decoder";
import { exportVersion } from "../../src/flows/netflow/messages";
import { decodeFiles, headOf } from "../support/decode";
import {
  EXPORT_SECONDS,
  type Field,
  type FieldValue,
  ipfixMessage,
  record,
  set,
  template,
  VARIABLE,
  v5Message,
  v9Message,
} from "../support/netflow";
import { scratch } from "../support/scratch";

const NOW = EXPORT_SECONDS * 1000;
const REVERSE = 29305;
const TUPLE: Field[] = [
  [8, 4],
  [12, 4],
  [7, 2],
  [11, 2],
  [4, 1],
];
const CALL = ["203.0.113.7", "192.0.2.10", 50000, 22, 6];
const FLOW = { src: "203.0.113.7", dst: "192.0.2.10", srcPort: 50000, dstPort: 22, protocol: 6 };
const COUNTED: Field[] = [...TUPLE, [2, 4]];
const TEMPLATE = template(256, COUNTED);
const data = (packets: number) => set(256, record(COUNTED, [...CALL, packets]));

/** Each argument is a file, given as its messages. */
function read(files: Buffer[][], memory = {}) {
  const folder = scratch(Object.fromEntries(files.map((messages, index) => [`${index}.dat`, Buffer.concat(messages)])));
  const decoder = { 5: netflowV5, 9: netflowV9, 10: ipfix }[files[0]![0]!.readUInt16BE(0) as 5];
  return decodeFiles(
    decoder,
    readdirSync(folder).map((name) => join(folder, name)),
    {},
    memory,
  );
}

const packetsOf = (...files: Buffer[][]) => read(files).flows.map(({ packets }) => packets);

function flowsOf(extra: Field[], rows: FieldValue[][], wrap = ipfixMessage) {
  const fields = [...TUPLE, ...extra];
  const templates = set(wrap === ipfixMessage ? 2 : 0, template(256, fields));
  return read([[wrap([templates, set(256, ...rows.map((values) => record(fields, [...CALL, ...values])))])]]).flows;
}

describe("fields", () => {
  it.each([1, 2, 3, 4, 5, 6, 7, 8])("reads a count shortened to %i bytes", (length) => {
    const packets = Math.min(256 ** length - 2, 2 ** 42 + 5);
    expect(flowsOf([[2, length]], [[packets]])).toEqual([{ ...FLOW, packets, startMs: NOW, endMs: NOW }]);
  });

  it("steps over variable-length, zero-length and enterprise fields", () => {
    const fields: Field[] = [
      [82, VARIABLE],
      [2, 4, 9],
      [150, 0],
      [2, 2],
      [83, VARIABLE],
      [1, 4],
    ];
    const rows = [0, 254, 255, 700].map((size) => [Buffer.alloc(size, 1), 999, 0, size + 1, Buffer.alloc(3, 255), 60]);
    expect(flowsOf(fields, rows).map(({ packets, bytes }) => [packets, bytes])).toEqual([
      [1, 60],
      [255, 60],
      [256, 60],
      [701, 60],
    ]);
  });

  it("takes the outer header of a tunnel", () => expect(flowsOf([[8, 4]], [["10.9.9.9"]])).toMatchObject([FLOW]));

  it("takes whichever family a two-family template fills", () => {
    const fields: Field[] = [...TUPLE, [27, 16], [28, 16]];
    const rows = [
      [...CALL, "::", "::"],
      ["0.0.0.0", "0.0.0.0", 1, 2, 17, "2001:db8::1", "::ffff:192.0.2.10"],
    ];
    const { flows } = read([
      [ipfixMessage([set(2, template(256, fields)), set(256, ...rows.map((row) => record(fields, row)))])],
    ]);
    expect(flows).toMatchObject([FLOW, { src: "2001:db8::1", dst: "192.0.2.10" }]);
  });

  it("counts a request at the address behind a NAT", () => {
    const flows = flowsOf(
      [
        [226, 4],
        [228, 2],
      ],
      [
        ["10.0.0.5", 2222],
        ["0.0.0.0", 0],
      ],
    );
    expect(flows).toMatchObject([{ dst: "10.0.0.5", dstPort: 2222 }, FLOW]);
  });

  it("reads a biflow", () => {
    const fields: Field[] = [
      [2, 4],
      [2, 4, REVERSE],
      [6, 2],
      [6, 1, REVERSE],
      [239, 1],
    ];
    const flows = flowsOf(fields, [
      [5, 4, 0x11b, 0x1a, 1],
      [5, 4, 2, 0, 2],
      [5, 0, 2, 0, 0],
    ]);
    expect(flows[0]).toMatchObject({ twoWay: true, packets: 5, replyPackets: 4, flags: 0x1b, replyFlags: 0x1a });
    expect(flows.map(({ srcIsClient }) => srcIsClient)).toEqual([1, 0, undefined]);
  });

  it("never adds totals to deltas, or to each other", () => {
    expect(
      flowsOf(
        [
          [86, 4],
          [2, 4],
          [24, 4],
        ],
        [[100, 7, 7]],
      ),
    ).toMatchObject([{ packets: 7 }]);
    const reports = [
      [NOW, NOW + 10, 5],
      [NOW, NOW + 20, 12],
      [NOW + 30, NOW + 40, 13],
    ];
    expect(
      flowsOf(
        [
          [152, 8],
          [153, 8],
          [86, 4],
        ],
        reports,
      ).map(({ packets }) => packets),
    ).toEqual([5, 7, 13]);
  });

  it("reads a firewall's verdicts, and an ASA's connections without packet counts", () => {
    const flows = flowsOf(
      [
        [40005, 1],
        [33002, 2],
        [232, 4],
      ],
      [
        [3, 1001, 0],
        [2, 0, 500],
      ],
      v9Message,
    );
    expect(flows).toMatchObject([
      { rejected: 1, srcIsClient: 1 },
      { rejected: 0, established: 1, twoWay: true },
    ]);
    expect(flows[1]).not.toHaveProperty("packets");
    expect(flowsOf([[89, 1]], [[64], [129]]).map(({ rejected }) => rejected)).toEqual([undefined, 1]);
  });

  it("counts a record without addresses, and uses none of it", () => {
    const { flows } = read([[ipfixMessage([set(2, template(256, [[56, 6]])), set(256, Buffer.alloc(12, 1))])]]);
    expect(flows.map(({ skip }) => skip)).toEqual(["incomplete", "incomplete"]);
  });
});

describe("times", () => {
  const ntp = (ms: number) => ((BigInt(ms + 2_208_988_800_000) * 2n ** 32n) / 1000n) % 2n ** 64n;
  const IN_2040 = Date.UTC(2040, 0, 1);

  it.each<[string, Field[], FieldValue[], number]>([
    ["seconds", [[150, 4]], [EXPORT_SECONDS - 9], NOW - 9000],
    ["milliseconds", [[152, 8]], [NOW - 1234], NOW - 1234],
    ["NTP microseconds", [[154, 8]], [ntp(NOW - 1500)], NOW - 1500],
    ["NTP after 2036", [[156, 8]], [ntp(IN_2040)], IN_2040],
    ["an offset from the export", [[158, 4]], [2_000_000], NOW - 2000],
    [
      "uptime and boot time",
      [
        [22, 4],
        [160, 8],
      ],
      [5000, NOW - 8000],
      NOW - 3000,
    ],
    [
      "uptime that has wrapped",
      [
        [22, 4],
        [160, 8],
      ],
      [5000, NOW - 8000 - 2 ** 32],
      NOW - 3000,
    ],
    [
      "uptime with no boot time",
      [
        [22, 4],
        [21, 4],
      ],
      [5000, 9000],
      NOW - 4000,
    ],
    ["an end alone", [[153, 8]], [NOW - 77], NOW - 77],
    ["observation time", [[323, 8]], [NOW - 5], NOW - 5],
  ])("IPFIX %s", (_, fields, values, start) => expect(flowsOf(fields, [values])[0]!.startMs).toBeCloseTo(start, 0));

  it("reads version 5 and 9 uptimes across the wrap of their counter", () => {
    const flow = { ...FLOW, packets: 3, bytes: 180, flags: 2, firstUptime: 2 ** 32 - 1000, lastUptime: 500 };
    const expected = { ...FLOW, startMs: NOW - 3000, endMs: NOW - 1500 };
    expect(read([[v5Message([flow], { uptime: 2000, sampling: 0x4000 + 100 })]]).flows).toEqual([
      { ...expected, packets: 3, bytes: 180, flags: 2, samplingRate: 100 },
    ]);
    expect(
      flowsOf(
        [
          [22, 4],
          [21, 4],
        ],
        [[2 ** 32 - 1000, 500]],
        (sets) => v9Message(sets, { uptime: 2000 }),
      ),
    ).toEqual([expected]);
  });
});

describe("sampling", () => {
  it.each<[Field[], number[], number | undefined]>([
    [[[34, 4]], [1000], 1000],
    [[[34, 4]], [0], undefined],
    [
      [
        [305, 4],
        [306, 4],
      ],
      [1, 3999],
      4000,
    ],
    [
      [
        [309, 4],
        [310, 4],
      ],
      [2, 200],
      100,
    ],
  ])("applies an options record of %j to earlier data too", (fields, values, rate) => {
    const options: Field[] = [[149, 4], ...fields];
    const later = ipfixMessage([
      set(3, template(300, options, [options.length, 1])),
      set(300, record(options, [0, ...values])),
    ]);
    const { flows } = read([[ipfixMessage([set(2, TEMPLATE), data(3)]), later]]);
    expect(flows.map(({ packets, samplingRate }) => [packets, samplingRate])).toEqual([[3, rate]]);
  });

  it("keeps samplers apart, and does not take version 9's scope for an element", () => {
    const options: Field[] = [
      [34, 4],
      [48, 1],
      [50, 4],
    ];
    const rates = [
      set(1, template(300, options, [4, 8]), Buffer.alloc(2)),
      set(300, record(options, [9, 1, 10]), record(options, [9, 2, 500])),
    ];
    const flows = flowsOf([[48, 1]], [[1], [2]], (sets) => v9Message([...rates, ...sets]));
    expect(flows.map(({ samplingRate }) => samplingRate)).toEqual([10, 500]);
  });
});

describe("templates", () => {
  const SWAPPED: Field[] = [[2, 4], ...TUPLE];
  const swapped = [set(2, template(256, SWAPPED)), set(256, record(SWAPPED, [9, ...CALL]))];

  it("follows a redefinition, and decodes data that came before its template", () => {
    expect(packetsOf([[data(1)], [set(2, TEMPLATE), data(2)], swapped].map((sets) => ipfixMessage(sets)))).toEqual([
      1, 2, 9,
    ]);
  });

  it("keeps observation domains apart", () => {
    const messages = [
      ipfixMessage([set(2, TEMPLATE)]),
      ipfixMessage(swapped, { domain: 1 }),
      ipfixMessage([data(4)]),
      ipfixMessage([data(5)], { domain: 2 }),
    ];
    expect(read([messages])).toMatchObject({
      flows: [{ packets: 9 }, { packets: 4 }],
      skips: { "missing-template": 1 },
    });
  });

  it.each([256, 2])("obeys the withdrawal of template %i", (id) => {
    const { flows, skips } = read([[ipfixMessage([set(2, TEMPLATE), data(1), set(2, template(id, [])), data(2)])]]);
    expect([flows.length, skips]).toEqual([1, { "missing-template": 1 }]);
  });

  it("finds a template in an earlier file, a later file, or an earlier run", () => {
    const [templates, flows] = [
      [v9Message([set(0, TEMPLATE)])],
      [v9Message([data(6)], { seconds: EXPORT_SECONDS + 7200, uptime: 7_800_000 })],
    ];
    expect([packetsOf(templates, flows), packetsOf(flows, templates)]).toEqual([[6], [6]]);
    const memory = {};
    read([templates], memory);
    expect(read([flows], JSON.parse(JSON.stringify(memory))).flows).toMatchObject([{ packets: 6 }]);
  });

  it("borrows no template from another device, nor one that does not fit", () => {
    const templates = [v9Message([set(0, TEMPLATE)])];
    const others = [v9Message([data(6)], { uptime: 90_000_000 }), v9Message([set(256, Buffer.alloc(30, 1))])];
    for (const other of others)
      expect(read([templates, [other]])).toMatchObject({ flows: [], skips: { "missing-template": 1 } });
  });

  it("refuses more than its limits", () => {
    const wide = template(256, Array(1025).fill([2, 4]));
    expect(() => read([[ipfixMessage([set(2, wide)])]])).toThrow(/1,025 fields, past the limit of 1,024/);
    const heavy = Array.from({ length: 260 }, (_, index) =>
      ipfixMessage([set(2, template(256, [[1, index + 1]], [1024]), Buffer.alloc(4092, 1))]),
    );
    expect(() => read([heavy])).toThrow(/more than 262,144 fields/);
    const many = Buffer.concat(Array.from({ length: 6000 }, (_, index) => template(256 + index, [[2, 4]])));
    expect(() => read([[0, 1, 2].map((domain) => ipfixMessage([set(2, many)], { domain }))])).toThrow(
      /more than 16,384 templates/,
    );
  });
});

describe("files", () => {
  const v5 = v5Message([{ ...FLOW, packets: 5, bytes: 300, flags: 2, firstUptime: 1, lastUptime: 2 }]);

  it.each([0, 2, 3, 4, 5, 700])("splits packets that are joined with %i zeros between", (zeros) => {
    const packets = [
      v9Message([set(0, TEMPLATE), data(1)]),
      v9Message([data(2)]),
      v5,
      ipfixMessage([set(2, TEMPLATE), data(3)]),
    ];
    expect(packetsOf(packets.flatMap((packet) => [packet, Buffer.alloc(zeros)]))).toEqual([1, 2, 5, 3]);
  });

  it.each([ipfixMessage, v9Message])("reads across the blocks of a long file", (wrap) => {
    const message = wrap([set(wrap === v9Message ? 0 : 2, TEMPLATE), set(999, Buffer.alloc(1001, 1)), data(1)]);
    expect(packetsOf(Array(2500).fill(message))).toHaveLength(2500);
  });

  it("reports a last message that is cut off", () => {
    const message = ipfixMessage([set(2, TEMPLATE), data(1)]);
    expect(read([[message, message.subarray(0, -3)]])).toMatchObject({
      flows: [{ packets: 1 }],
      skips: { malformed: 1 },
    });
  });

  it("stops where the framing is lost", () => {
    expect(() => read([[v5, Buffer.from("\r\n"), v5]])).toThrow(/at byte 72/);
  });

  it("does not take UTF-16 text for an export", () => {
    expect(exportVersion(Buffer.from("\nversion account-id interface-id srcaddr", "utf16le").swap16())).toBeUndefined();
  });

  it.each([
    ["0ca5010001000000", /nfdump -r/],
    ["d4c3b2a102000400", /packet capture/],
  ])("says how to convert %s", (magic, advice) => {
    expect(() => ipfix.detect(headOf(Buffer.from(magic, "hex")), {})).toThrow(advice);
  });
});
