import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { groupBy } from "../../base/collections";
import { type Database, openDatabase } from "../../base/database";
import { readParquet, sqlFileList, sqlText } from "../../base/sql";
import { MILLISECONDS_PER_HOUR } from "../../base/time";
import { explainingFailures } from "../../flows/failures";
import { mergeLogins, ZONE_HOURS } from "../../logins/merge";
import type { LoginFile } from "../../logins/read";
import { isAccepted } from "../../logins/record";
import { datedWithin } from "../../logins/times";
import { PROTOCOL_NUMBERS } from "../../net/port";
import { attachFiles } from "../store/attach";
import { hoursOf } from "../store/coverage";
import { attachedPaths, type Manifest, withAttachment } from "../store/manifest";
import { writeParquet } from "../store/parquet";
import type { Transaction } from "../store/transaction";
import { readCalls } from "./calls";
import { loginHours } from "./hours";
import { type KeptLogin, type Matched, matchLogins } from "./match";
import { LOGIN_HOUR_COLUMNS } from "./schema";
import type { LoginMatches } from "./types";

/** The logins as they were read. They stay, since flows that come later may be theirs. */
const KEPT_COLUMNS: Readonly<Record<keyof KeptLogin, string>> = {
  ms: "BIGINT",
  clock: "VARCHAR",
  service: "VARCHAR",
  host: "VARCHAR",
  file: "VARCHAR",
  remote: "VARCHAR",
  sourcePort: "INTEGER",
  id: "VARCHAR",
  user: "VARCHAR",
  guesses: "INTEGER",
  tried: "BOOLEAN",
};
const WRITTEN_CHARACTERS = 2 ** 20;

/**
 * The manifest with the logins of `files` added, those of pruned hours dropped, and all matched anew to its flows. So
 * the result does not depend on which came first.
 */
export async function withLogins(
  folder: string,
  transaction: Transaction,
  manifest: Manifest,
  files: readonly LoginFile[] = [],
): Promise<{ manifest: Manifest; matches?: LoginMatches }> {
  const stored = attachedPaths(folder, manifest, "attempts");
  if (files.length === 0 && (stored.length === 0 || manifest.parts === transaction.manifest.parts)) return { manifest };
  const db = await openDatabase();
  return explainingFailures(db, async () => {
    const dated = withYear(manifest);
    const isKept = (login: KeptLogin) =>
      dated(login).ms / MILLISECONDS_PER_HOUR + (login.clock === "utc" ? 0 : ZONE_HOURS) >=
      (manifest.firstKeptHour ?? 0);
    const before = await readKept(db, stored);
    const read = files.flatMap(({ path, logins }) => logins.map((login) => ({ file: path, ...login })));
    const logins = mergeLogins([...before, ...read]).filter(isKept);
    const keptPath = await writeRows(db, join(transaction.draft, "attempts"), KEPT_COLUMNS, logins);

    await attachFiles(db, folder, manifest);
    const [calls, covered] = [await readCalls(db, readParquet([keptPath])), new Set(hoursOf(manifest.hours))];
    const matched = matchLogins(logins.map(dated), { calls, covers: (hour) => covered.has(hour) });
    const hours = loginHours(matched.matches, calls);
    const hoursPath = await writeRows(db, join(transaction.draft, "logins"), LOGIN_HOUR_COLUMNS, hours);

    const withKept = withAttachment(manifest, "attempts", [transaction.adopt(keptPath, "attempts")]);
    return {
      manifest: withAttachment(withKept, "logins", [transaction.adopt(hoursPath, "logins")]),
      matches: { added: Math.max(0, logins.length - before.length), ...describe(matched) },
    };
  });
}

/** Gives a yearless login the year of the flows. */
function withYear({ hours }: Manifest): (login: KeptLogin) => KeptLogin {
  if (hours.length === 0) return (login) => login;
  const fromMs = (hours[0]!.fromHour - ZONE_HOURS) * MILLISECONDS_PER_HOUR;
  const toMs = (hours.at(-1)!.toHour + ZONE_HOURS) * MILLISECONDS_PER_HOUR;
  return (login) => ({ ...login, ms: datedWithin(login, fromMs, toMs) });
}

async function readKept(db: Database, paths: readonly string[]): Promise<KeptLogin[]> {
  if (paths.length === 0) return [];
  const rows = await db.all<KeptLogin>(`FROM ${readParquet(paths)} ORDER BY ALL`);
  return rows.map((row) => ({ ...row, user: row.user ?? undefined }));
}

/** Goes by way of JSON lines, which DuckDB reads faster than it takes single values. */
async function writeRows(
  db: Database,
  path: string,
  columns: Readonly<Record<string, string>>,
  rows: Iterable<object>,
) {
  const linesPath = `${path}.json`;
  let text = "";
  writeFileSync(linesPath, "");
  for (const row of rows) {
    text += `${JSON.stringify(row)}\n`;
    if (text.length < WRITTEN_CHARACTERS) continue;
    appendFileSync(linesPath, text);
    text = "";
  }
  appendFileSync(linesPath, text);
  const types = Object.entries(columns).map(([name, type]) => `${sqlText(name)}: ${sqlText(type)}`);
  const options = `columns = {${types}}, format = 'newline_delimited', hive_partitioning = false`;
  return writeParquet(db, `FROM read_json(${sqlFileList([linesPath])}, ${options})`, path);
}

function describe({ matches, unmatched }: Matched): Omit<LoginMatches, "added"> {
  const count = (found: readonly { login: KeptLogin }[]) => ({
    connections: found.length,
    accepted: found.filter(({ login }) => isAccepted(login)).length,
  });
  const endpoints = [
    ...groupBy(
      matches.filter(({ call }) => call),
      ({ server }) => server,
    ),
  ].map(([{ organization, vm, protocol, port: number }, own]) => ({
    organization,
    vm,
    port: { protocol: protocol === PROTOCOL_NUMBERS.tcp ? "tcp" : "udp", number } as const,
    ...count(own),
  }));
  return {
    endpoints: endpoints.sort((a, b) => b.connections - a.connections),
    withoutFlow: [...groupBy(unmatched, ({ why }) => why)].map(([why, own]) => ({
      why,
      ...count(own),
      logs: [...new Set(own.map(({ login }) => login.host || login.file))].sort(),
    })),
  };
}
