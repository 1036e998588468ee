// Parquet's hybrid of runs and bit packing. Values are written all in runs or all packed, whichever is shorter.
// Either way decoder.ts can pass over rows without unpacking them. Each function gives where its output ends.

/** The most that `writeHybrid` touches, beyond 4 bytes for each value. */
export const SPARE_BYTES: u32 = 64;

/** `values` are `count` words, of which `width` bits are used. */
export function writeHybrid(values: usize, count: u32, width: u32, into: usize): usize {
  const end = values + count * 4;
  const groups = (count + 7) / 8;
  if (countRuns(values, end) * (1 + (width + 7) / 8) <= groups * width) return writeRuns(values, end, width, into);
  return pack(values, end, width, writeVarint(groups * 2 + 1, into));
}

export function writeRun(value: u32, length: u32, width: u32, into: usize): usize {
  const at = writeVarint(length * 2, into);
  i32.store(at, value);
  return at + (width + 7) / 8;
}

function writeVarint(value: u32, into: usize): usize {
  let at = into;
  let left = value;
  for (; left >= 0x80; left >>= 7) store<u8>(at++, left | 0x80);
  store<u8>(at, left);
  return at + 1;
}

function countRuns(values: usize, end: usize): u32 {
  let runs = u32(values < end);
  for (let at = values + 4; at < end; at += 4) runs += u32(i32.load(at) !== i32.load(at - 4));
  return runs;
}

function writeRuns(values: usize, end: usize, width: u32, into: usize): usize {
  let out = into;
  for (let start = values, at = values; start < end; start = at) {
    while (at < end && i32.load(at) === i32.load(start)) at += 4;
    out = writeRun(i32.load(start), u32(at - start) / 4, width, out);
  }
  return out;
}

/** The last group of eight is filled up with zeros. */
function pack(values: usize, end: usize, width: u32, into: usize): usize {
  let out = into;
  let bits: u64 = 0;
  let filled: u64 = 0;
  for (let at = values; at < end; at += 4) {
    bits |= u64(i64.load32_u(at)) << filled;
    filled += width;
    i64.store(out, bits);
    out += usize(filled >> 3);
    bits >>= filled & ~7;
    filled &= 7;
  }
  memory.fill(out, 0, width);
  i64.store(out, bits);
  return into + ((u32(end - values) / 4 + 7) / 8) * width;
}
