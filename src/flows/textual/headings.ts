import { closest } from "fastest-levenshtein";
import { foldHeading } from "../../base/csv";
import { InputError, quote } from "../../base/errors";

/** The fields of a table of flows, and the headings that common tools give them, the most telling first. */
const HEADINGS = {
  start: `start starttime stime firstseen datefirstseen dateflowstart first tfirst ts flowstart flowstarttime
    flowstartmilliseconds flowstartseconds flowstartms startms timeflowstartns timeflowstart timestampstart timefirst
    bidirectionalfirstseenms timestamp datetime time timeutc timestamputc eventtime timegenerated generatetime date`,
  end: `end endtime etime ltime lasttime lastseen datelastseen last tlast te flowend flowendtime flowendmilliseconds
    flowendseconds flowendms endms timeflowendns timeflowend timestampend timelast bidirectionallastseenms`,
  duration: "duration dur td durationseconds",
  src: `src srcip srcaddr srcaddress srcipaddr srcipaddress sourceip sourceaddr sourceaddress sourceipaddress sa sip saddr
    ipsrc ipv4srcaddr sourceipv4address src4addr srchost source clientip`,
  dst: `dst dstip destip dstaddr destaddr dstaddress dstipaddr dstipaddress destinationip destinationaddr destinationaddress
    destinationipaddress da dip daddr ipdst ipv4dstaddr destinationipv4address dst4addr dsthost dest destination serverip`,
  src6: "ipv6srcaddr sourceipv6address src6addr",
  dst6: "ipv6dstaddr destinationipv6address dst6addr",
  src_port: "srcport sourceport sport sp srcpt spt portsrc l4srcport sourcetransportport clientport",
  dst_port:
    "dstport destport destinationport dport dsport dp dstpt dpt portdst l4dstport destinationtransportport serverport",
  protocol:
    "protocol proto pr pro prot ipproto ipprotocol protocolidentifier protocolnumber transport networktransport",
  packets: `packetssent srcpkts spkts srcpackets sourcepackets totalfwdpackets totalfwdpacket totfwdpkts fwdpackets src2dstpackets
    ipkt inpkt inpkts inpackets packets pkts pkt packetcount numpackets packetdeltacount dpkts totpkts totalpackets`,
  reply_packets: `replypackets packetsreceived dstpkts dpkts dstpackets destinationpackets totalbackwardpackets totalbwdpackets
    totbwdpkts bwdpackets dst2srcpackets opkt outpkt outpkts outpackets packetsrev reversepacketdeltacount`,
  bytes: `bytessent sbytes srcbytes sourcebytes src2dstbytes ibyt inbyte inbytes bytes byt octets bytecount numbytes octetdeltacount doctets`,
  reply_bytes: `replybytes bytesreceived dbytes dstbytes destinationbytes dst2srcbytes obyt outbyte outbytes bytesrev reverseoctetdeltacount`,
  flags: "tcpflags flags flg tcpcontrolbits",
  action: "action verdict disposition decision",
  sampling_rate: "samplingrate samplerate samplinginterval",
} as const;

export type Field = keyof typeof HEADINGS;
export type Positions = Partial<Record<Field, number>>;

export const FIELDS = Object.keys(HEADINGS) as Field[];

/** Reads the value of `--columns`: `field=heading,...`, where a heading may be a column's number, from 1. */
export function parseColumns(text: string): Record<string, string> {
  return Object.fromEntries(
    text.split(",").map((pair) => {
      const [, spelled, heading] = /^([^=]+)=(.+)$/.exec(pair.trim()) ?? [];
      if (!spelled)
        throw new InputError(`${quote(pair)} is not field=heading. Write it like start=When,src=Client IP.`);
      const field = FIELDS.find((known) => foldHeading(known) === foldHeading(spelled));
      if (field) return [field, heading!.trim()];
      throw new InputError(
        `${quote(spelled)} is not a field. Did you mean ${closest(spelled, FIELDS)}? The fields are ${FIELDS.join(", ")}.`,
      );
    }),
  );
}

/** Where each field is in a row of headings. The user's own choices come first. */
export function positionsOf(cells: readonly string[], chosen: Readonly<Record<string, string>> = {}): Positions {
  const headings = cells.map(foldHeading);
  // Flattened JSON has paths such as jsonPayload.connection.src_ip.
  const leaves = cells.map((cell) => foldHeading(cell.slice(cell.lastIndexOf(".") + 1)));
  const positions: Positions = {};
  for (const [field, heading] of Object.entries(chosen)) {
    const position = /^\d+$/.test(heading) ? Number(heading) - 1 : headings.indexOf(foldHeading(heading));
    if (position >= 0 && position < cells.length) positions[field as Field] = position;
  }
  for (const field of FIELDS.filter((known) => positions[known] === undefined)) {
    const free = (position: number): boolean => position >= 0 && !Object.values(positions).includes(position);
    const position = KNOWN[field]
      .flatMap((heading) => [headings.indexOf(heading), soleIndex(leaves, heading)])
      .find(free);
    if (position !== undefined) positions[field] = position;
  }
  return positions;
}

function soleIndex(headings: readonly string[], heading: string): number {
  const index = headings.indexOf(heading);
  return index === headings.lastIndexOf(heading) ? index : -1;
}

const KNOWN = Object.fromEntries(FIELDS.map((field) => [field, HEADINGS[field].split(/\s+/)])) as Record<
  Field,
  string[]
>;

/** The fields that a table of flows cannot do without, and lacks. */
export function missingFields(positions: Positions): Field[] {
  const needed: Field[][] = [
    ["start", "end"],
    ["src", "src6"],
    ["dst", "dst6"],
    ["src_port"],
    ["dst_port"],
    ["protocol"],
  ];
  return needed.filter((any) => any.every((field) => positions[field] === undefined)).map(([field]) => field!);
}
