import { InputError, quote } from "../base/errors";
import { type Address, compareAddresses, FAMILY_BITS, formatAddress, parseAddress } from "./address";

/** A CIDR range. `value` is its first address, so host bits are always clear. */
export interface Range extends Address {
  readonly prefix: number;
}

/** The range of `prefix` bits around an address; by default the address alone. */
export function rangeAround({ family, value }: Address, prefix: number = FAMILY_BITS[family]): Range {
  const hostBits = BigInt(FAMILY_BITS[family] - prefix);
  return { family, value: (value >> hostBits) << hostBits, prefix };
}

/** Parses a CIDR range or a bare address. Set host bits are an error unless `clearHostBits`, as the clouds do. */
export function parseRange(text: string, options: { clearHostBits?: boolean } = {}): Range {
  const slash = text.indexOf("/");
  if (slash < 0) return rangeAround(parseAddress(text));
  const [host, length] = [text.slice(0, slash), text.slice(slash + 1)];
  const address = parseAddress(host);
  const mappedBits = address.family === 4 && host.includes(":") ? 96 : 0;
  const prefix = Number(length) - mappedBits;
  if (!/^\d{1,3}$/.test(length) || prefix < 0 || prefix > FAMILY_BITS[address.family]) {
    const most = FAMILY_BITS[address.family] + mappedBits;
    throw new InputError(
      `${quote(text)} has a bad prefix length. Put a number from ${mappedBits} to ${most} after the slash.`,
    );
  }
  const range = rangeAround(address, prefix);
  if (range.value !== address.value && !options.clearHostBits) {
    throw new InputError(
      `${quote(text)} has host bits set. Write ${formatRange(range)} for the whole range, or ${host} for the one address.`,
    );
  }
  return range;
}

/** Always with its prefix length. */
export function formatRange(range: Range): string {
  return `${formatAddress(range)}/${range.prefix}`;
}

export function rangeSize(range: Range): bigint {
  return 1n << BigInt(FAMILY_BITS[range.family] - range.prefix);
}

export function lastOf(range: Range): bigint {
  return range.value + rangeSize(range) - 1n;
}

/** Whether `outer` holds an address, or all of a range. */
export function rangeContains(outer: Range, inner: Address | Range): boolean {
  if (outer.family !== inner.family || ("prefix" in inner && inner.prefix < outer.prefix)) return false;
  return inner.value >= outer.value && inner.value <= lastOf(outer);
}

export function rangesOverlap(a: Range, b: Range): boolean {
  return rangeContains(a, b) || rangeContains(b, a);
}

/** By first address, the wider range first. */
export function compareRanges(a: Range, b: Range): number {
  return compareAddresses(a, b) || a.prefix - b.prefix;
}

/** Sorted, without repeats or ranges that lie inside another. Neighbours are not merged. */
export function outermostRanges(ranges: Iterable<Range>): Range[] {
  const outermost: Range[] = [];
  for (const range of [...ranges].sort(compareRanges)) {
    const previous = outermost.at(-1);
    if (!previous || !rangeContains(previous, range)) outermost.push(range);
  }
  return outermost;
}
