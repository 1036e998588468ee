import { DUCKDB } from "./dialect";

const OCTET = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])";
const IPV4 = `${OCTET}([.]${OCTET}){3}`;
const ADDRESS_COLUMNS = ["src", "dst", "inner_src", "inner_dst"];

/**
 * The addresses in `records` that are not spelled as `formatAddress` would: `written`, and `address`, which is null
 * for what is no address. Logs repeat few addresses many times, so this costs far less than checking each record.
 */
export function selectSpellings(records: string): string {
  const written = ADDRESS_COLUMNS.map((column) => `SELECT ${column} AS written FROM ${records} WHERE skip IS NULL`);
  const octet = (position: number) => `TRY_CAST(split_part(tail, '.', ${position}) AS INTEGER)`;
  const tailGroups = `printf('%x:%x', ${octet(1)} * 256 + ${octet(2)}, ${octet(3)} * 256 + ${octet(4)})`;
  const colons = "length(hexadecimal) - length(replace(hexadecimal, ':', ''))";
  const group = (position: number) => `regexp_extract(split_part(expanded, ':', ${position}), '^0*(.+)$', 1)`;
  const byte = (position: number, part: number) => {
    const digit = (at: number) =>
      `(instr('0123456789abcdef', substr(lpad(split_part(bare, ':', ${position}), 4, '0'), ${at}, 1)) - 1)`;
    return `CAST(${digit(part)} * 16 + ${digit(part + 1)} AS STRING)`;
  };
  const zeroRuns = [8, 7, 6, 5, 4, 3, 2].map((length) => `:${"0:".repeat(length)}`);
  return `
    WITH odd AS (
      SELECT written, lower(trim(written)) AS plain, regexp_extract(trim(written), ':(${IPV4})$', 1) AS tail
      FROM (SELECT written, count(*) AS uses FROM (${written.join(" UNION ALL ")}) every GROUP BY written) once
      WHERE NOT ${DUCKDB.matches("CASE WHEN uses > 0 THEN written END", `^${IPV4}$`)}
    ), undotted AS (
      SELECT *, CASE WHEN tail = '' THEN plain ELSE left(plain, length(plain) - length(tail)) || ${tailGroups} END
        AS hexadecimal
      FROM odd
    ), filled AS (
      SELECT *, CASE
        WHEN hexadecimal = '::' THEN '0:0:0:0:0:0:0:0'
        WHEN hexadecimal LIKE '%::%::%' OR ${colons} > 8 THEN NULL
        WHEN hexadecimal LIKE '::%' THEN repeat('0:', 9 - (${colons})) || substr(hexadecimal, 3)
        WHEN hexadecimal LIKE '%::' THEN left(hexadecimal, length(hexadecimal) - 2) || repeat(':0', 9 - (${colons}))
        ELSE replace(hexadecimal, '::', ':0' || repeat(':0', 7 - (${colons})) || ':')
      END AS expanded
      FROM undotted
    ), stripped AS (
      SELECT *, CASE WHEN ${DUCKDB.matches("expanded", "^[0-9a-f]{1,4}(:[0-9a-f]{1,4}){7}$")}
        THEN concat_ws(':', ${[1, 2, 3, 4, 5, 6, 7, 8].map(group).join(", ")}) END AS bare
      FROM filled
    ), measured AS (
      SELECT *, ':' || bare || ':' AS framed,
        CASE ${zeroRuns.map((run) => `WHEN contains(':' || bare || ':', '${run}') THEN '${run}'`).join(" ")} END AS run
      FROM stripped
    ), compressed AS (
      SELECT *, left(framed, instr(framed, run)) || substr(framed, instr(framed, run) + length(run) - 1) AS shortened
      FROM measured
    ), spelled AS (
      SELECT written, CASE
        WHEN ${DUCKDB.matches("plain", `^${IPV4}$`)} THEN plain
        WHEN bare LIKE '0:0:0:0:0:ffff:%' THEN concat_ws('.', ${byte(7, 1)}, ${byte(7, 3)}, ${byte(8, 1)}, ${byte(8, 3)})
        WHEN run IS NULL THEN bare
        ELSE regexp_extract(shortened, '(::|[0-9a-f]).*(::|[0-9a-f])|::', 0)
      END AS address
      FROM compressed
    )
    SELECT written, address FROM spelled WHERE address IS NULL OR address <> written`;
}

/** Some columns of `records`, with the addresses of `spellings` put right, and the records that hold no address marked as bad. */
export function selectRespelled(records: string, names: readonly string[], spellings: string): string {
  const broken = ADDRESS_COLUMNS.map((column) => `CASE WHEN s_${column}.address IS NULL THEN s_${column}.written END`);
  const fault = `coalesce(${broken.join(", ")})`;
  const changed: Record<string, string> = {
    ...Object.fromEntries(ADDRESS_COLUMNS.map((column) => [column, `coalesce(s_${column}.address, r.${column})`])),
    skip: `coalesce(r.skip, CASE WHEN ${fault} IS NOT NULL THEN 'bad-address' END)`,
    example: `coalesce(r.example, left(${fault}, 100))`,
  };
  const columns = names.map((column) => `${changed[column] ?? `r.${column}`} AS ${column}`);
  const joins = ADDRESS_COLUMNS.map((name) => `LEFT JOIN ${spellings} s_${name} ON s_${name}.written = r.${name}`);
  return `SELECT ${columns.join(", ")} FROM ${records} r ${joins.join(" ")}`;
}
