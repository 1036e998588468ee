// AssemblyScript, compiled by tools/build-assets.mjs. ../scanner.ts wraps it, and says what it is for.
import { IS_REJECTED, USABLE } from "../traits";
import { MISSING, MOST_CELLS, NEWLINE, numberIn, splitLine, startOf } from "./cells";
import { hashOn } from "./fingerprint";
import { fetchAhead, fetchFields, findPattern, hashOf, hasRoomForPatterns, Pattern, patternCount } from "./patterns";
import { countRecord } from "./totals";

export { forgetPatterns } from "./patterns";
export { countedPatterns, takeTotals } from "./totals";

/** The most text that `scan` takes at once, and in all before `finish`. */
const PIECE_BYTES: u32 = 2 << 20;
const TEXT_BYTES: u32 = 20 << 20;
/** A time of nine digits, three more numbers and two addresses, each with its separator. */
const SHORTEST_PLAIN_LINE: u32 = 20;
const USUAL_ROWS: u32 = 120_000;
/** Any line that is not blank takes a row until `finish`. */
const ROWS: u32 = USUAL_ROWS + PIECE_BYTES / 2;
/** Patterns are looked up for this many lines at once, so that their waits for memory overlap. */
const QUEUED_LINES = 128;
const NUMBER_DIGITS: u32 = 10;

const SECONDS_PER_HOUR: u32 = 3600;
const LONGEST_SECONDS: i64 = 100_000_000;
const PORT_BITS = 16;

/** As `NUMBERS` in ../scanner.ts. */
enum Field {
  SourcePort,
  TargetPort,
  Protocol,
  Packets,
  Bytes,
  Start,
  End,
  Flags,
  Count,
}

/** As `INTEGER_COLUMNS` there; the last two are not handed over. */
enum Column {
  File,
  Hour,
  Second,
  Duration,
  Ports,
  Protocol,
  Packets,
  Bytes,
  Flags,
  Traits,
  Pattern,
  Line,
  Count,
}

/** The cell of each field, and then the first and last cell of each run of words. */
export const layout = memory.data((Field.Count + MOST_CELLS) * 4, 4);
/** Lines, each led by a number and a space. It has room for the totals of all patterns too. */
export const output = heap.alloc(TEXT_BYTES + ROWS * (NUMBER_DIGITS + 1));
export const links = heap.alloc(ROWS * 8);

/** One of the two places for lines. While those of one wait for their patterns' meaning, the other is filled. */
class Bank {
  text: usize = heap.alloc(TEXT_BYTES + 128);
  fingerprints: usize = heap.alloc(ROWS * 8);
  columns: usize = heap.alloc(ROWS * 4 * Column.Count);
  rows: u32 = 0;
}

let current = new Bank();
let waiting = new Bank();
export let text = current.text;
/** Until `finish`, the ends of the records. */
export let fingerprints = current.fingerprints;
let columns = current.columns;

/** A line whose pattern is yet to be found. Its words follow it in memory. */
@unmanaged
class Queued {
  hash: u64;
  row: u32;
  length: u32;
}

const queue = heap.alloc(PIECE_BYTES + QUEUED_LINES * 32);
const queued = memory.data(QUEUED_LINES * 4, 4);
let queuedCount = 0;
let queueEnd = queue;

export let textBytes: u32 = 0;
export let outputBytes: u32 = 0;
let rows: u32 = 0;
let cellCount = 0;
let runCount = 0;
let earliest: i64 = 0;
let latest: i64 = 0;

export function setLayout(cells: i32, runs: i32, earliestSecond: u32, latestSecond: u32): void {
  cellCount = cells <= MOST_CELLS ? cells : 0;
  runCount = runs;
  earliest = earliestSecond;
  latest = latestSecond;
}

/** Lets the lines that were scanned wait, and turns to those that have waited. Then call `finish`. */
export function swapBanks(): void {
  const scanned = current;
  scanned.rows = rows;
  current = waiting;
  waiting = scanned;
  text = current.text;
  fingerprints = current.fingerprints;
  columns = current.columns;
  rows = current.rows;
}

export function columnAt(column: Column): usize {
  return columns + column * ROWS * 4;
}

export function isFull(): bool {
  return rows >= USUAL_ROWS || textBytes + PIECE_BYTES >= TEXT_BYTES || arePatternsFull();
}

export function arePatternsFull(): bool {
  return !hasRoomForPatterns(PIECE_BYTES, SHORTEST_PLAIN_LINE);
}

function get(column: Column, row: u32): i32 {
  return i32.load(columnAt(column) + row * 4);
}

function set(column: Column, row: u32, value: i64): void {
  i32.store(columnAt(column) + row * 4, i32(value));
}

/** Takes the whole lines that were just put after the text. The first line of each new pattern goes to the output. */
export function scan(bytes: u32, file: i32): void {
  let line = text + textBytes;
  textBytes += bytes;
  while (line < text + textBytes) {
    if (load<u8>(line) === NEWLINE) {
      line++;
      continue;
    }
    const isPlain = splitLine(line, cellCount) && readNumbers(rows);
    set(Column.File, rows, file);
    set(Column.Line, rows, line);
    set(Column.Pattern, rows, 0);
    if (isPlain) enqueue(rows);
    rows++;
    line = isPlain ? startOf(cellCount) : lineAfter(line);
    if (queuedCount === QUEUED_LINES) findPatterns();
  }
  findPatterns();
}

function newlinesAt(at: usize): v128 {
  return i8x16.eq(v128.load(at), i8x16.splat(NEWLINE));
}

function lineAfter(line: usize): usize {
  let at = line;
  while (!v128.any_true(newlinesAt(at))) at += 16;
  return at + ctz(i8x16.bitmask(newlinesAt(at))) + 1;
}

function numberOf(field: Field): i64 {
  return numberIn(i32.load(layout + field * 4));
}

/** False if any is odd, so that the general reader has to judge it. */
function readNumbers(row: u32): bool {
  const sourcePort = numberOf(Field.SourcePort);
  const targetPort = numberOf(Field.TargetPort);
  const protocol = numberOf(Field.Protocol);
  const packets = numberOf(Field.Packets);
  const bytes = numberOf(Field.Bytes);
  const start = numberOf(Field.Start);
  const end = numberOf(Field.End);
  const flags = numberOf(Field.Flags);
  if (u64(sourcePort | targetPort) > 0xffff || u64(protocol) > 0xff || start < earliest || start >= latest)
    return false;
  if (max(max(packets, bytes), flags) > i32.MAX_VALUE || end >= latest) return false;
  const hasPorts = protocol === 6 || protocol === 17 || protocol === 132;
  set(Column.Hour, row, u32(start) / SECONDS_PER_HOUR);
  set(Column.Second, row, u32(start) % SECONDS_PER_HOUR);
  set(Column.Duration, row, u64(end - start) <= u64(LONGEST_SECONDS) ? end - start : 0);
  set(Column.Ports, row, hasPorts ? (sourcePort << PORT_BITS) | targetPort : 0);
  set(Column.Protocol, row, protocol);
  set(Column.Packets, row, packets);
  set(Column.Bytes, row, bytes);
  set(Column.Flags, row, flags);
  i64.store(fingerprints + row * 8, end);
  return true;
}

function enqueue(row: u32): void {
  const line = changetype<Queued>(queueEnd);
  const words = queueEnd + offsetof<Queued>();
  let length: u32 = 0;
  for (let run = 0; run < runCount; run++) {
    const cells = layout + (Field.Count + 2 * run) * 4;
    const start = startOf(i32.load(cells));
    const size = u32(startOf(i32.load(cells, 4) + 1) - start);
    for (let at: u32 = 0; at < size; at += 16) v128.store(words + length + at, v128.load(start + at));
    length += size;
  }
  i64.store(words + length, 0);
  line.length = (length + 7) & ~7;
  line.hash = hashOf(words, line.length);
  line.row = row;
  i32.store(queued + queuedCount++ * 4, i32(queueEnd));
  queueEnd = words + line.length;
}

function findPatterns(): void {
  for (let index = 0; index < queuedCount; index++) fetchAhead(changetype<Queued>(i32.load(queued + index * 4)).hash);
  for (let index = 0; index < queuedCount; index++) {
    const address: usize = i32.load(queued + index * 4);
    const line = changetype<Queued>(address);
    const known = patternCount;
    const pattern = findPattern(line.hash, address + offsetof<Queued>(), line.length);
    set(Column.Pattern, line.row, pattern);
    if (patternCount > known) putLine(u32(pattern), get(Column.Line, line.row));
  }
  queuedCount = 0;
  queueEnd = queue;
}

function putLine(number: u32, line: usize): void {
  const end = lineAfter(line);
  const at = output + outputBytes;
  for (let left = number, digit = NUMBER_DIGITS; digit > 0; left /= 10) store<u8>(at + --digit, 48 + (left % 10));
  store<u8>(at + NUMBER_DIGITS, 32);
  memory.copy(at + NUMBER_DIGITS + 1, line, end - line);
  outputBytes += NUMBER_DIGITS + 1 + u32(end - line);
}

export function clearOutput(): void {
  outputBytes = 0;
}

/**
 * Once their patterns are filled in: completes the rows of the usable ones, and returns how many there are. All other
 * lines go to the output, led by their file. The next `scan` starts anew.
 */
export function finish(): u32 {
  let kept: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    if (row % QUEUED_LINES === 0) fetchFields(columnAt(Column.Pattern) + row * 4, min(QUEUED_LINES, rows - row));
    const address: usize = get(Column.Pattern, row);
    const pattern = changetype<Pattern>(address);
    if (address === 0 || !(pattern.traits & USABLE)) {
      putLine(get(Column.File, row), get(Column.Line, row));
      continue;
    }
    const ports = get(Column.Ports, row);
    countRecord(pattern, u16(ports >> PORT_BITS), u16(ports), get(Column.Hour, row));
    i64.store(links + kept * 8, pattern.link);
    i64.store(fingerprints + kept * 8, fingerprintOf(row, pattern));
    if (kept < row) for (let column = 0; column < Column.Traits; column++) set(column, kept, get(column, row));
    set(Column.Traits, kept++, pattern.traits);
  }
  rows = 0;
  textBytes = 0;
  return kept;
}

/** The rest of `IDENTITY` in ../../numbered.ts. */
function fingerprintOf(row: u32, pattern: Pattern): u64 {
  const ports = u32(get(Column.Ports, row));
  const start = i64(get(Column.Hour, row)) * SECONDS_PER_HOUR + get(Column.Second, row);
  let hash = hashOn(hashOn(pattern.opening, ports >> PORT_BITS), ports & 0xffff);
  hash = hashOn(hash, get(Column.Protocol, row));
  hash = hashOn(hashOn(hash, start * 1000), i64.load(fingerprints + row * 8) * 1000);
  hash = hashOn(hashOn(hash, get(Column.Packets, row)), MISSING);
  hash = hashOn(hash, get(Column.Bytes, row));
  return hashOn(hash, pattern.traits & IS_REJECTED ? 1 : 0) >> 1;
}
