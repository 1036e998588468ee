// Finds the cells of one line, and reads numbers from them. Both read a little past the line's ends.

export const MOST_CELLS = 256;
export const NEWLINE: u8 = 10;
/** What `numberIn` gives for "-". */
export const MISSING: i64 = -1;
/** And for anything else that is not up to ten digits. */
export const NO_NUMBER: i64 = i64.MAX_VALUE;

const SPACE: u8 = 32;
const HASH_SIGN: u8 = 35;
const APOSTROPHE: u8 = 39;
const DASH: u8 = 45;
const EACH_BYTE: u64 = u64.MAX_VALUE / 255;

/** Cell i runs from starts[i] up to the separator just before starts[i + 1]. */
const starts = memory.data((MOST_CELLS + 66) * 4, 4);

export function startOf(cell: i32): usize {
  return i32.load(starts + cell * 4);
}

/** Whether the line is `count` cells parted by single spaces, with no tab, quote, comment or non-ASCII byte. */
export function splitLine(line: usize, count: i32): bool {
  let found = 0;
  i32.store(starts, i32(line));
  for (let at = line, separatorBefore: u64 = 1; found < count; at += 64) {
    let spaces: u64 = 0;
    let stops: u64 = 0;
    for (let part = 0; part < 64; part += 16) {
      const bytes = v128.load(at + part);
      const odd = v128.or(i8x16.le_s(bytes, i8x16.splat(HASH_SIGN)), i8x16.eq(bytes, i8x16.splat(APOSTROPHE)));
      spaces |= u64(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(SPACE)))) << part;
      stops |= u64(i8x16.bitmask(odd)) << part;
    }
    let separators = stops;
    stops &= ~spaces;
    separators &= stops ^ (stops - 1);
    if (separators & ((separators << 1) | separatorBefore)) return false;
    separatorBefore = separators >> 63;
    for (; separators; separators &= separators - 1)
      i32.store(starts + ++found * 4, i32(at) + i32(ctz(separators)) + 1);
    if (stops) return found === count && load<u8>(at + usize(ctz(stops))) === NEWLINE;
  }
  return false;
}

/** A negative `cell` is one that the layout lacks. */
export function numberIn(cell: i32): i64 {
  if (cell < 0) return MISSING;
  const start = startOf(cell);
  const length = i32(startOf(cell + 1) - start) - 1;
  if (length <= 8) {
    const value = digitsAt(start, length);
    return value === NO_NUMBER && length === 1 && load<u8>(start) === DASH ? MISSING : value;
  }
  if (length > 10) return NO_NUMBER;
  const high = digitsAt(start, length - 8);
  const low = digitsAt(start + length - 8, 8);
  return high === NO_NUMBER || low === NO_NUMBER ? NO_NUMBER : high * 100_000_000 + low;
}

/** Up to eight digits at once: neighbours are merged into pairs, fours and eights. */
function digitsAt(start: usize, length: i32): i64 {
  let digits = (u64(i64.load(start)) ^ (EACH_BYTE * 0x30)) << (64 - 8 * length);
  if ((digits | (digits + EACH_BYTE * 6)) & (EACH_BYTE * 0xf0)) return NO_NUMBER;
  digits = (digits * 10 + (digits >> 8)) & ((u64.MAX_VALUE / 0xffff) * 0xff);
  digits = (digits * 100 + (digits >> 16)) & ((u64.MAX_VALUE / 0xffffffff) * 0xffff);
  return (digits * 10_000 + (digits >> 32)) & 0xffffffff;
}
