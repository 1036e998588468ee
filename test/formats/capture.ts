import { parse } from "ipaddr.js";
import { unsigned } from "../support/netflow";

const [FIN, SYN, RST, PSH, ACK] = [1, 2, 4, 8, 16];
/** Each packet's flags; a negative number is the server's. */
const EXCHANGES = [
  [SYN],
  [SYN, -(RST | ACK)],
  [SYN, -(SYN | ACK), ACK, PSH | ACK, -(PSH | ACK), FIN | ACK, -(FIN | ACK)],
];

export interface CapturedFlow {
  readonly src: string;
  readonly dst: string;
  readonly srcPort: number;
  readonly dstPort: number;
  readonly protocol: number;
  readonly startMs: number;
  packets: number;
  flags: number;
}

/** A pcap file of scans, refusals, sessions and UDP in both families, and the one-way flows that it holds. */
export function makeCapture(connections: number, startMs: number) {
  const frames = [Buffer.from("a1b2c3d4000200040000000000000000" + "0000ffff00000001", "hex")];
  const flows: CapturedFlow[] = [];
  for (let index = 0; index < connections; index++) {
    const [src, dst] =
      index % 4 === 3 ? [`2001:db8::${index}`, "2001:db8:1::10"] : [`203.0.113.${index}`, "192.0.2.10"];
    const [protocol, dstPort] = index % 5 === 0 ? [17, 53] : [6, 22];
    const [srcPort, time] = [40000 + index, startMs + index * 1000];
    const request = { src, dst, srcPort, dstPort, protocol, startMs: time, packets: 0, flags: 0 };
    const reply = { ...request, src: dst, dst: src, srcPort: dstPort, dstPort: srcPort, startMs: time + 10 };
    for (const [step, signed] of EXCHANGES[index % 3]!.entries()) {
      const flow = signed > 0 ? request : reply;
      flow.packets++;
      if (protocol === 6) flow.flags |= Math.abs(signed);
      frames.push(frameOf(flow, Math.abs(signed), time + step * 10));
    }
    flows.push(...[request, reply].filter(({ packets }) => packets > 0));
  }
  return { pcap: Buffer.concat(frames), flows };
}

function frameOf({ src, dst, srcPort, dstPort, protocol }: CapturedFlow, flags: number, ms: number) {
  const hex = (value: number, bytes: number) => unsigned(value, bytes).toString("hex");
  const addresses = Buffer.from([src, dst].flatMap((address) => parse(address).toByteArray())).toString("hex");
  const rest = protocol === 6 ? `${hex(0, 8)}50${hex(flags, 1)}ffff00000000` : "00080000";
  const transport = hex(srcPort, 2) + hex(dstPort, 2) + rest;
  const length = transport.length / 2;
  const network = src.includes(":")
    ? `86dd60000000${hex(length, 2)}${hex(protocol, 1)}40`
    : `08004500${hex(length + 20, 2)}0000000040${hex(protocol, 1)}0000`;
  const frame = `020000000001020000000002${network}${addresses}${transport}`;
  return Buffer.from(
    hex(Math.floor(ms / 1000), 4) + hex((ms % 1000) * 1000, 4) + hex(frame.length / 2, 4).repeat(2) + frame,
    "hex",
  );
}
