/**
 * The paper's FindMinCover, written from its pseudocode, for sorted distinct IPv4 addresses as numbers.
 * Returns the least noise, or Infinity when there is no cover.
 * `noiseOnce` departs from the pseudocode by working out each noise(I) outside the loop over j.
 */
export function paperTableNoise(
  addresses: readonly number[],
  maxRanges: number,
  maxSize: number,
  noiseOnce = false,
): number {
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
    const noiseFrom = (k: number) => {
      const size = sizeFrom(k);
      const first = Math.floor(address / size) * size;
      return size - (rank(first + size) - rank(first));
    };
    const row = new Float64Array(maxRanges + 1).fill(Number.POSITIVE_INFINITY);
    let start = i;
    while (start > 0 && sizeFrom(start - 1) <= maxSize) start--;
    const known = noiseOnce ? Array.from({ length: i + 1 - start }, (_, k) => noiseFrom(start + k)) : undefined;
    for (let j = 1; j <= maxRanges; j++) {
      for (let k = start; k <= i; k++)
        row[j] = Math.min(row[j]!, (known ? known[k - start]! : noiseFrom(k)) + table[k]![j - 1]!);
    }
    table.push(row);
  }
  return table[addresses.length]![maxRanges]!;
}
