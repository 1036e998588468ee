/** The low and then the high 32 bits of each value, since a `bigint` is slow to work with. */
export function halvesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array {
  return new Int32Array(buffer, byteOffset, byteLength / Int32Array.BYTES_PER_ELEMENT);
}
