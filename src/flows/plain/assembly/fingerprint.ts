// DuckDB's hash of several values, carried on over whole numbers. Stored fingerprints are that hash.

const MULTIPLIER: u64 = (u64(0xd6e8feb8) << 32) | 0x6659fd93;
const HASH_OF_NULL: u64 = (u64(0xbf58476d) << 32) | 0x1ce4e5b9;

export function stir(value: u64): u64 {
  return (value ^ (value >> 32)) * MULTIPLIER;
}

/** `hash` with one more value. A negative value stands for null. */
export function hashOn(hash: u64, value: i64): u64 {
  const stirred = stir(stir(value));
  return stir(hash) ^ (value < 0 ? HASH_OF_NULL : stirred ^ (stirred >> 32));
}
