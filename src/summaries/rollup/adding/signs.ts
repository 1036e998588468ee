import { join } from "node:path";
import type { Database } from "../../../base/database";
import { readParquet } from "../../../base/sql";
import type { PlainRecords } from "../../../flows/plain/records";
import { readFacts } from "../facts";
import type { Adders } from "./adders";
import { NUMBERED_PLACES, readUnnumberedLinks } from "./links";
import { DELIVERED, OURS, PROTOCOL_MASK, REJECTED, SERVES } from "./traits";

const has = (trait: number) => `(traits & ${trait}) <> 0`;

/** A query with the signs that `roleSteps` needs of some plain records, and few others. Undefined where they cannot be sifted. */
export async function siftSigns(db: Database, plain: PlainRecords, adders: Adders): Promise<string | undefined> {
  const hours = (await db.all<{ hour: number }>("FROM logged_hours ORDER BY hour")).map(({ hour }) => hour);
  const facts = await readFacts(db);
  const { limit, threads } = adders.budget;
  if (hours.length === 0 || facts.hasTwins || facts.links > limit) return undefined;
  const links = await readUnnumberedLinks(db);
  const files = Array.from({ length: Math.max(1, threads) }, (_, share) => join(db.scratch, `signs-${share}`));
  for (const [share, signsPath] of files.entries()) {
    const paths = plain.pathsOf().filter((_, index) => index % files.length === share);
    await adders.start(async (send) => send({ signsPath, plain: { paths, hours, links } }));
  }
  await adders.finish();
  return `
    SELECT place, CAST(traits & ${PROTOCOL_MASK} AS SMALLINT) AS protocol, hour, plain, local_port, remote_port,
      ${has(OURS)} AS ours, ${has(REJECTED)} AS rejected, ${has(SERVES)} AS answers, ${has(DELIVERED)} AS delivers,
      false AS two_way, NULL::BIGINT AS received
    FROM ${readParquet(files)} JOIN ${NUMBERED_PLACES} USING (number)`;
}
