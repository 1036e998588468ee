import { findPages, readRowGroups, readSpan } from "../../base/parquet/reader";

/** In the order that assembly/scan.ts has. `ports` is the source's times 65,536, plus the target's. */
export const INTEGER_COLUMNS = [
  "file",
  "hour",
  "second",
  "duration_seconds",
  "ports",
  "protocol",
  "packets",
  "bytes",
  "flags",
  "traits",
] as const;
export const PLAIN_TRAITS = { usable: 1, rejected: 2, ipv6: 4 };
/** For packets, bytes or flags that the line lacks. */
export const MISSING = -1;

/** Plain records, as the scanner gives them and as its scratch files hold them. */
export type PlainColumns = Record<(typeof INTEGER_COLUMNS)[number], Int32Array> &
  Record<"link" | "fingerprint", BigInt64Array>;

/** More than any header of a page. */
const HEADER_BYTES = 64;
const reused = new Map<string, Buffer>();

/** Hands `take` the records of a scratch file, a row group at a time. The columns are valid until it returns. */
export function eachPlainGroup(path: string, take: (columns: PlainColumns) => void): void {
  for (const { rows, chunks } of readRowGroups(path)) {
    const read = (name: string) => {
      const { start, length } = chunks[name]!;
      const { data } = findPages(readSpan(path, { start, length: HEADER_BYTES }), 0);
      if ((reused.get(name)?.length ?? 0) < length) reused.set(name, Buffer.allocUnsafeSlow(2 * length));
      return readSpan(path, { start: start + data, length: length - data }, reused.get(name)).buffer;
    };
    const integers = INTEGER_COLUMNS.map((name) => [name, new Int32Array(read(name), 0, rows)]);
    const hashes = ["link", "fingerprint"].map((name) => [name, new BigInt64Array(read(name), 0, rows)]);
    take(Object.fromEntries([...integers, ...hashes]));
  }
}
