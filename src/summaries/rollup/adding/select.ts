import { halvesOf } from "../../../base/arrays";
import { eachChunk, numberColumns } from "../../../base/columns";
import type { Queries } from "../../../base/database";
import { hasPorts } from "../../../flows/record";
import type { Window } from "../../schema";
import { selectWithRoles } from "../roles";
import type { Share } from "../step";
import { OF_FLOW } from "../traffic";
import { type Addends, FLAGS_RECEIVED_SHIFT, FLAGS_SENT_SHIFT, TRAIT, WORDS } from "./addends";

const TRAITS: Record<keyof typeof TRAIT, string> = {
  inbound: "inbound",
  scaled: "scaled",
  unscaled: "NOT scaled",
  ours: "ours",
  rejected: "rejected",
  uncounted: "uncounted",
  joinable: OF_FLOW.joinable,
  callsFromPort: `inbound AND ${hasPorts("protocol")}`,
  serves: `${OF_FLOW.answered} OR (${OF_FLOW.admitted} AND NOT counts_replies) OR (${OF_FLOW.delivered} AND NOT shows_replies)`,
  delivered: OF_FLOW.delivered,
  hasFlags: OF_FLOW.hasFlags,
  opens: OF_FLOW.opens,
  continues: `NOT ${OF_FLOW.opens}`,
  closes: OF_FLOW.closes,
};

/** Each column that crosses into Node costs alike, so two words share one. */
const twoWords = (low: string, high: string) => `(${low})::BIGINT + (${high})::BIGINT * ${2 ** 32}`;

function selectAddends(slice: Window, share: Share): string {
  const links = `(FROM numbered_links WHERE pair % ${share.of} = ${share.index})`;
  const traits = [
    "protocol::INTEGER",
    ...Object.entries(TRAITS).map(([name, when]) => `if(${when}, ${TRAIT[name as keyof typeof TRAIT]}, 0)`),
    `coalesce(flags_sent, 0)::INTEGER * ${2 ** FLAGS_SENT_SHIFT}`,
    `coalesce(flags_received, 0)::INTEGER * ${2 ** FLAGS_RECEIVED_SHIFT}`,
  ];
  const ports = "if(inbound, local_port::BIGINT * 65536 + remote_port, remote_port::BIGINT * 65536)";
  return `
    SELECT ${twoWords("pair", "place & 2147483647")}, ${twoWords("hour", "second")}, ${twoWords(ports, "duration_seconds")},
      ${twoWords(traits.join(" | "), "sampling_rate")},
      ${["sent", "received", "bytes_sent", "bytes_received"].map((count) => `coalesce(${count}, 0)::DOUBLE`)}
    FROM (
      SELECT f.*, c.place IS NOT NULL AS counts_replies, r.place IS NOT NULL AS shows_replies
      FROM (${selectWithRoles("fresh", links, slice)}) f
      LEFT JOIN counted_ports c ON c.place = f.place AND c.protocol = f.protocol AND c.port = f.local_port
      LEFT JOIN replying_places r ON r.place = f.place
    )`;
}

/** Adds the addends of the view `fresh`. It reads `numbered_links`. */
export async function fetchAddends(db: Queries, slice: Window, share: Share, addends: Addends): Promise<void> {
  await eachChunk(await db.connection.stream(selectAddends(slice, share)), (chunk) => {
    const columns = numberColumns(chunk).map(halvesOf);
    const places = new Int32Array(chunk.rowCount);
    for (let row = 0; row < places.length; row++) places[row] = addends.place(columns[0]![2 * row]!) * WORDS;
    const { words } = addends;
    for (const [column, halves] of columns.entries()) {
      for (let row = 0; row < places.length; row++) {
        words[places[row]! + 2 * column] = halves[2 * row]!;
        words[places[row]! + 2 * column + 1] = halves[2 * row + 1]!;
      }
    }
  });
}
