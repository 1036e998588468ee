// AssemblyScript, compiled by tools/build-assets.mjs. ../adder.ts wraps it, and says what it is for.
// An object is an address to JavaScript, and a table is its columns, one after another.
import { seedHashes } from "../../../../base/assembly/numbering";
import { Rows } from "../../../../base/parquet/assembly/rows";
import { Addend, Addends } from "./addends";
import { DayRows } from "./days";
import { Links } from "./links";
import { Pass } from "./pass";
import { addRecord, CallsOut } from "./plain-addends";
import { PlainRecords } from "./plain-records";
import { SignSieve } from "./sieve";

export {
  addItem,
  addRow,
  allocate,
  createEncoder,
  createRows,
  encodeChunk,
  flushRows,
} from "../../../../base/parquet/assembly/rows";

/** All that was allocated before is given up. */
export function reset(seedHigh: u32, seedLow: u32): void {
  heap.reset();
  seedHashes(seedHigh, seedLow);
}

export function createAddends(pairs: u32): Addends {
  return new Addends(pairs);
}

/** The table has a column for each 8 bytes of an addend. */
export function addFetched(addends: Addends, table: usize, rows: u32): void {
  for (let cell = table; cell < table + rows * 8; cell += 8) {
    const addend = changetype<usize>(addends.add(i32.load(cell)));
    for (let at: usize = 0; at < offsetof<Addend>(); at += 8) i64.store(addend + at, i64.load(cell + at * rows));
  }
}

/** From a table of hashes, pairs and sides. */
export function createLinks(table: usize, rows: u32): Links {
  const links = new Links(rows);
  for (let row: u32 = 0; row < rows; row++) {
    const hash = i64.load(table + row * 8);
    const link = links.find(hash);
    link.hash = hash;
    link.pair = i32.load(table + rows * 8 + row * 4);
    link.side = i32.load(table + rows * 12 + row * 4);
  }
  return links;
}

export function createPlainRecords(
  links: Links,
  numbers: usize,
  payloadPacketBytes: i32,
  isTaken: usize,
  firstHour: u32,
  hours: u32,
): PlainRecords {
  return new PlainRecords(links, numbers, payloadPacketBytes, isTaken, firstHour, hours);
}

/** From a table of places, protocols, local ports and remote ports. */
export function createCallsOut(table: usize, rows: u32): CallsOut {
  const callsOut = new CallsOut();
  for (let at = table; at < table + rows * 4; at += 4)
    callsOut.add(i32.load(at), i32.load(at + rows * 4), (i32.load(at + rows * 8) << 16) | i32.load(at + rows * 12));
  return callsOut;
}

export function createSieve(file: Rows): SignSieve {
  return new SignSieve(file);
}

export function siftPlain(records: PlainRecords, table: usize, rows: u32, sieve: SignSieve): void {
  records.load(table, rows);
  while (records.next()) sieve.add(records);
}

export function addPlain(records: PlainRecords, table: usize, rows: u32, callsOut: CallsOut, addends: Addends): void {
  records.load(table, rows);
  while (records.next()) addRecord(records, callsOut, addends);
}

export function addUp(addends: Addends, pairs: usize, traffic: Rows, records: Rows, days: Rows | null): void {
  new Pass(pairs, traffic, records, days ? new DayRows(days) : null).run(addends);
}
