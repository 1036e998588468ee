import { InputError, quote } from "../base/errors";

export type Protocol = "tcp" | "udp";

/** IANA numbers. */
export const PROTOCOL_NUMBERS: Readonly<Record<Protocol, number>> = { tcp: 6, udp: 17 };

export interface Port {
  readonly protocol: Protocol;
  readonly number: number;
}

/** Parses `22/tcp` or `53/udp`. */
export function parsePort(text: string): Port {
  const match = /^(\d{1,5})\/(tcp|udp)$/.exec(text.trim().toLowerCase());
  const number = Number(match?.[1]);
  if (match && number >= 1 && number <= 65535) return { protocol: match[2] as Protocol, number };
  const example = /^[1-9]\d{0,3}$/.test(text) ? `${text}/tcp or ${text}/udp` : "22/tcp or 53/udp";
  throw new InputError(
    `${quote(text)} is not a port. Write one number from 1 to 65535 and its protocol, like ${example}.`,
  );
}

export function formatPort(port: Port): string {
  return `${port.number}/${port.protocol}`;
}

export function comparePorts(a: Port, b: Port): number {
  return a.number - b.number || PROTOCOL_NUMBERS[a.protocol] - PROTOCOL_NUMBERS[b.protocol];
}
