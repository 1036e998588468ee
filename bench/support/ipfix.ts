import { type Field, ipfixMessage, set, template } from "../../test/support/netflow";

export const OWN_NETWORK = "10.0.0.0/16";

const FIELDS: Field[] = [
  [152, 8],
  [153, 8],
  [8, 4],
  [12, 4],
  [2, 4],
  [1, 4],
  [10, 4],
  [14, 4],
  [7, 2],
  [11, 2],
  [6, 2],
  [4, 1],
  [5, 1],
];
const RECORD_BYTES = FIELDS.reduce((sum, [, length]) => sum + length, 0);
/** As many as fit an Ethernet frame. */
const RECORDS_PER_MESSAGE = 28;
const MESSAGES_PER_TEMPLATE = 500;
const FIRST_MS = Date.UTC(2025, 2, 3);
const DAY_MS = 86_400_000;
const [SERVERS, CALLERS, SCANNERS] = [250, 50_000, 20_000];
const PORTS = [22, 443, 3389, 5432];

type OneWay = readonly [
  src: number,
  dst: number,
  srcPort: number,
  dstPort: number,
  packets: number,
  bytes: number,
  flags: number,
];

/** Sessions in both directions, where a few callers make most, and one unanswered probe for every four of them. */
function* flows(): Generator<OneWay, never> {
  let state = 1;
  const random = (): number => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const below = (limit: number): number => Math.floor(random() * limit);
  const remote = (index: number): number => 0x0b000000 + ((Math.imul(index, 2654435761) >>> 0) % 0x70000000);
  for (;;) {
    const clientPort = 32768 + below(28000);
    if (random() < 0.2)
      yield [remote(CALLERS + below(SCANNERS)), 0x0a000001 + below(SERVERS), clientPort, 1 + below(10000), 1, 44, 2];
    else {
      const caller = Math.floor(random() ** 3 * CALLERS);
      const [server, port] = [0x0a000001 + ((caller + below(2)) % SERVERS), PORTS[caller % PORTS.length]!];
      const packets = 5 + below(60);
      yield [remote(caller), server, clientPort, port, packets, packets * 120, 27];
      yield [server, remote(caller), port, clientPort, packets + 2, packets * 700, 27];
    }
  }
}

/** A day of a router's IPFIX, the same at every call. */
export function* ipfixMessages(records: number): Generator<Buffer> {
  const source = flows();
  for (let done = 0, message = 0; done < records; message++) {
    const body = Buffer.alloc(Math.min(RECORDS_PER_MESSAGE, records - done) * RECORD_BYTES);
    let ms = 0;
    for (let at = 0; at < body.length; at += RECORD_BYTES) {
      const [src, dst, srcPort, dstPort, packets, bytes, flags] = source.next().value;
      ms = FIRST_MS + Math.floor((done++ * DAY_MS) / records);
      body.writeUIntBE(ms, at + 2, 6);
      body.writeUIntBE(ms + packets * 20, at + 10, 6);
      for (const [index, word] of [src, dst, packets, bytes, 1, 2].entries())
        body.writeUInt32BE(word, at + 16 + index * 4);
      for (const [index, word] of [srcPort, dstPort, flags, 6 << 8].entries())
        body.writeUInt16BE(word, at + 40 + index * 2);
    }
    const seconds = Math.ceil(ms / 1000) + 2;
    if (message % MESSAGES_PER_TEMPLATE === 0) yield ipfixMessage([set(2, template(256, FIELDS))], { seconds });
    yield ipfixMessage([set(256, body)], { seconds });
  }
}
