import { IPv6 } from "ipaddr.js";
import { InputError, quote } from "../base/errors";

/** The IP version. */
export type Family = 4 | 6;

export const FAMILIES: readonly Family[] = [4, 6];
export const FAMILY_BITS: Readonly<Record<Family, number>> = { 4: 32, 6: 128 };

/** An IP address. An IPv4-mapped IPv6 address is always held as IPv4. */
export interface Address {
  readonly family: Family;
  readonly value: bigint;
}

const DOT = ".".charCodeAt(0) - "0".charCodeAt(0);
const MAPPED_HEAD = 0xffffn;

/** Strict dotted decimal as a number, else -1: `010.0.0.1` and `10.1` mean different hosts to different tools. */
export function parseIpv4Number(text: string, start = 0, end = text.length): number {
  let value = 0;
  let octet = -1;
  let dots = 0;
  for (let i = start; i < end; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit >= 0 && digit <= 9 && octet !== 0) {
      octet = octet < 0 ? digit : octet * 10 + digit;
      if (octet > 255) return -1;
    } else if (digit === DOT && octet >= 0) {
      value = value * 256 + octet;
      octet = -1;
      dots++;
    } else return -1;
  }
  return dots === 3 && octet >= 0 ? value * 256 + octet : -1;
}

export function tryParseAddress(text: string): Address | undefined {
  const ipv4 = parseIpv4Number(text);
  if (ipv4 >= 0) return { family: 4, value: BigInt(ipv4) };
  const hexadecimal = withoutDottedTail(text);
  if (!/^[\da-f:]{2,39}$/i.test(hexadecimal) || /[\da-f]{5}/i.test(hexadecimal) || !IPv6.isValid(hexadecimal))
    return undefined;
  const value = IPv6.parse(hexadecimal).parts.reduce((sum, part) => (sum << 16n) | BigInt(part), 0n);
  return value >> 32n === MAPPED_HEAD ? { family: 4, value: value & 0xffffffffn } : { family: 6, value };
}

// ipaddr.js reads `::1.2.3.4` as IPv4-mapped, and accepts octal there.
function withoutDottedTail(text: string): string {
  const cut = text.lastIndexOf(":") + 1;
  const tail = parseIpv4Number(text, cut);
  return tail < 0 ? text : `${text.slice(0, cut)}${(tail >>> 16).toString(16)}:${(tail & 0xffff).toString(16)}`;
}

export function parseAddress(text: string): Address {
  const address = tryParseAddress(text);
  if (!address) throw new InputError(`${quote(text)} is not an IP address. ${addressAdvice(text)}`);
  return address;
}

function addressAdvice(text: string): string {
  const unpadded = text.replace(/(^|\.)0+(?=\d)/g, "$1");
  if (parseIpv4Number(unpadded) >= 0) return `Leading zeros may mean octal; if they do not, write ${unpadded}.`;
  if (text.includes("%")) return "Leave out the zone after the % sign.";
  if (parseIpv4Number(text.replace(/:\d+$/, "")) >= 0) return "Leave out the port.";
  return "Write it like 192.0.2.7 or 2001:db8::7.";
}

export function formatIpv4Number(value: number): string {
  return `${value >>> 24}.${(value >>> 16) & 255}.${(value >>> 8) & 255}.${value & 255}`;
}

/** Dotted decimal, or compressed lower case as in RFC 5952. */
export function formatAddress({ family, value }: Address): string {
  if (family === 4) return formatIpv4Number(Number(value));
  const parts = Array.from({ length: 8 }, (_, i) => Number((value >> BigInt(112 - 16 * i)) & 0xffffn));
  return new IPv6(parts).toRFC5952String();
}

/** IPv4 first, then by value. */
export function compareAddresses(a: Address, b: Address): number {
  return a.family - b.family || (a.value < b.value ? -1 : a.value > b.value ? 1 : 0);
}
