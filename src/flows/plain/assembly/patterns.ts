// The set of patterns: what lines have besides their numbers.
import { stir } from "./fingerprint";

export const SLOTS: u32 = 1 << 20;
const STORE_BYTES: u32 = 64 << 20;

/** Its text follows it in memory. The first three fields are filled in from outside. */
@unmanaged
export class Pattern {
  link: u64;
  /** The hash of the values that a fingerprint begins with. */
  opening: u64;
  traits: i32;
  length: u32;
  /** Of its records since totals were last taken. The rest of these mean nothing while it is 0. */
  total: i32;
  leastSourcePort: u16;
  leastTargetPort: u16;
  firstHour: i32;
  lastHour: i32;
}

/** Each holds the high half of a hash, and a pattern's address or 0. */
const slots = heap.alloc(SLOTS * 8);
const store = heap.alloc(STORE_BYTES + 128);
let next = store;
let seed: u64 = 0;
/** Only there so that the compiler keeps the loads that fetch ahead. */
let _fetched = 0;
export let patternCount: u32 = 0;

/** Addresses are chosen by strangers, who must not be able to foresee their slots. */
export function forgetPatterns(newSeed: u32): void {
  if (patternCount > 0) memory.fill(slots, 0, SLOTS * 8);
  next = store;
  patternCount = 0;
  seed = stir(stir(newSeed));
}

/** Whether any lines of so many bytes would fit, none of them shorter than `shortestLine`. */
export function hasRoomForPatterns(bytes: u32, shortestLine: u32): bool {
  const lines = bytes / shortestLine;
  return (
    patternCount + lines < (SLOTS / 8) * 7 && next + bytes + lines * (offsetof<Pattern>() + 8) < store + STORE_BYTES
  );
}

/** Lengths here are whole words of 8 bytes, padded with zeros. */
export function hashOf(text: usize, length: u32): u64 {
  let hash = seed;
  for (let at: u32 = 0; at < length; at += 8) hash = stir(hash ^ i64.load(text + at));
  return stir(hash);
}

function firstSlotOf(hash: u64): u32 {
  return u32(hash >> 32) / (u32.MAX_VALUE / SLOTS + 1);
}

/** Brings what `findPattern` will read into the processor's cache. */
export function fetchAhead(hash: u64): void {
  const address: usize = i32.load(slots + firstSlotOf(hash) * 8, 4);
  _fetched ^= i32.load(address) ^ i32.load(address, 64) ^ i32.load(address, 112);
}

/** The same for the fields of the patterns at some addresses. */
export function fetchFields(addresses: usize, count: u32): void {
  let fetched = 0;
  for (let at = addresses; at < addresses + count * 4; at += 4)
    fetched ^= i32.load(i32.load(at)) ^ i32.load(i32.load(at), offsetof<Pattern>("lastHour"));
  _fetched ^= fetched;
}

/** The address of the pattern with this text, which is added if it is new. */
export function findPattern(hash: u64, text: usize, length: u32): usize {
  const tag = i32(hash >> 32);
  let index = firstSlotOf(hash);
  for (; i32.load(slots + index * 8, 4) !== 0; index = (index + 1) % SLOTS) {
    const address: usize = i32.load(slots + index * 8, 4);
    if (i32.load(slots + index * 8) === tag && hasText(address, text, length)) return address;
  }
  const added = next;
  changetype<Pattern>(added).length = length;
  changetype<Pattern>(added).total = 0;
  memory.copy(added + offsetof<Pattern>(), text, length);
  i32.store(slots + index * 8, tag);
  i32.store(slots + index * 8, i32(added), 4);
  next += offsetof<Pattern>() + length;
  patternCount++;
  return added;
}

function hasText(address: usize, text: usize, length: u32): bool {
  if (changetype<Pattern>(address).length !== length) return false;
  let difference: i64 = 0;
  for (let at: u32 = 0; at < length; at += 8)
    difference |= i64.load(address + offsetof<Pattern>() + at) ^ i64.load(text + at);
  return difference === 0;
}
