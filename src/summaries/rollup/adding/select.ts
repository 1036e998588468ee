import { eachChunk, numberColumns } from "../../../base/columns";
import type { Queries } from "../../../base/database";
import { bytesOf } from "../../../base/parquet/writer";
import { hasPorts } from "../../../flows/record";
import type { Window } from "../../schema";
import { selectWithRoles } from "../roles";
import type { Share } from "../step";
import { OF_FLOW } from "../traffic";
import * as T from "./traits";

const TRAITS: readonly [bit: number, when: string][] = [
  [T.INBOUND, "inbound"],
  [T.SCALED, "scaled"],
  [T.UNSCALED, "NOT scaled"],
  [T.OURS, "ours"],
  [T.REJECTED, "rejected"],
  [T.UNCOUNTED, "uncounted"],
  [T.JOINABLE, OF_FLOW.joinable],
  [T.CALLS_FROM_PORT, `inbound AND ${hasPorts("protocol")}`],
  [
    T.SERVES,
    `${OF_FLOW.answered} OR (${OF_FLOW.admitted} AND NOT counts_replies) OR (${OF_FLOW.delivered} AND NOT shows_replies)`,
  ],
  [T.DELIVERED, OF_FLOW.delivered],
  [T.HAS_FLAGS, OF_FLOW.hasFlags],
  [T.OPENS, OF_FLOW.opens],
  [T.CONTINUES, `NOT ${OF_FLOW.opens}`],
  [T.CLOSES, OF_FLOW.closes],
];

/** Each column that crosses into Node costs alike, so two words share one. */
const twoWords = (low: string, high: string) => `(${low})::BIGINT + (${high})::BIGINT * ${2 ** 32}`;

/** In the order of `Addend` in assembly/addends.ts. */
function selectAddends(slice: Window, share: Share): string {
  const links = `(FROM numbered_links WHERE pair % ${share.of} = ${share.index})`;
  const traits = [
    "protocol::INTEGER",
    ...TRAITS.map(([bit, when]) => `if(${when}, ${bit}, 0)`),
    `coalesce(flags_sent, 0)::INTEGER * ${2 ** T.FLAGS_SENT_SHIFT}`,
    `coalesce(flags_received, 0)::INTEGER * ${2 ** T.FLAGS_RECEIVED_SHIFT}`,
  ];
  const ports = "if(inbound, local_port::BIGINT * 65536 + remote_port, remote_port::BIGINT * 65536)";
  return `
    SELECT ${twoWords("pair", "place & 2147483647")}, ${twoWords("hour", "second")}, ${twoWords(ports, "duration_seconds")},
      ${twoWords(traits.join(" | "), "sampling_rate")},
      ${["sent", "received", "bytes_sent", "bytes_received"].map((count) => `coalesce(${count}, 0)::BIGINT`)}
    FROM (
      SELECT f.*, c.place IS NOT NULL AS counts_replies, r.place IS NOT NULL AS shows_replies
      FROM (${selectWithRoles("fresh", links, slice)}) f
      LEFT JOIN counted_ports c ON c.place = f.place AND c.protocol = f.protocol AND c.port = f.local_port
      LEFT JOIN replying_places r ON r.place = f.place
    )`;
}

/** Hands `take` the addends of the view `fresh`, as tables that are their columns one after another. It reads `numbered_links`. */
export async function fetchAddends(
  db: Queries,
  slice: Window,
  share: Share,
  take: (table: Uint8Array) => void,
): Promise<void> {
  const result = await db.connection.stream(selectAddends(slice, share));
  await eachChunk(result, (chunk) => take(Buffer.concat(numberColumns(chunk).map(bytesOf))));
}
