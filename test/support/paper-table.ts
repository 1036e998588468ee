/**
 * The paper's FindMinCover, written from its pseudocode, for sorted distinct IPv4 addresses as numbers.
 * Returns the least noise, or Infinity when there is no cover.
 */
export function paperTableNoise(addresses: readonly number[], maxRanges: number, maxSize: number): number {
  const rank = (value: number) => {
    let [low, high] = [0, addresses.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (addresses[middle]! < value) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const table = [new Float64Array(maxRanges + 1)];
  for (const [i, address] of addresses.entries()) {
    const sizeFrom = (k: number) => 2 ** (32 - Math.clz32(addresses[k]! ^ address));
    const row = new Float64Array(maxRanges + 1).fill(Number.POSITIVE_INFINITY);
    let start = i;
    while (start > 0 && sizeFrom(start - 1) <= maxSize) start--;
    for (let j = 1; j <= maxRanges; j++) {
      for (let k = start; k <= i; k++) {
        const size = sizeFrom(k);
        const first = Math.floor(address / size) * size;
        row[j] = Math.min(row[j]!, size - (rank(first + size) - rank(first)) + table[k]![j - 1]!);
      }
    }
    table.push(row);
  }
  return table[addresses.length]![maxRanges]!;
}
