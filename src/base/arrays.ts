type Numbers = Int32Array | Float64Array | Uint8Array;

/** `array` if it is that long, and otherwise a longer copy with room to spare. */
export function withRoom<Items extends Numbers>(array: Items, length: number): Items {
  if (length <= array.length) return array;
  const longer = new (array.constructor as new (length: number) => Items)(Math.max(length, array.length * 2));
  longer.set(array);
  return longer;
}

/** The low and then the high 32 bits of each value, since a `bigint` is slow to work with. */
export function halvesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array {
  return new Int32Array(buffer, byteOffset, byteLength / Int32Array.BYTES_PER_ELEMENT);
}
