import { parse } from "ipaddr.js";

/** An element's id, its length, and its enterprise if it has one. */
export type Field = readonly [id: number, length: number, enterprise?: number];
/** A number, an address, or raw bytes. */
export type FieldValue = number | bigint | string | Buffer;

export const VARIABLE = 65535;
export const EXPORT_SECONDS = Date.UTC(2025, 2, 3, 12) / 1000;

export function unsigned(value: number | bigint, length: number) {
  return Buffer.from(
    length === 0
      ? ""
      : BigInt(value)
          .toString(16)
          .padStart(length * 2, "0"),
    "hex",
  );
}

const words = (length: number, ...values: number[]) => Buffer.concat(values.map((value) => unsigned(value, length)));

export function set(id: number, ...parts: Buffer[]) {
  const body = Buffer.concat(parts);
  return Buffer.concat([words(2, id, body.length + 4), body]);
}

/** A template record; `head` is what stands between its id and its fields, by default their number. */
export function template(id: number, fields: readonly Field[], head = [fields.length]) {
  const specifiers = fields.map(([element, length, enterprise]) =>
    enterprise ? Buffer.concat([words(2, element | 0x8000, length), words(4, enterprise)]) : words(2, element, length),
  );
  return Buffer.concat([words(2, id, ...head), ...specifiers]);
}

export function record(fields: readonly Field[], values: readonly FieldValue[]) {
  return Buffer.concat(
    fields.flatMap(([, length], index) => {
      const value = values[index]!;
      if (typeof value === "string") return [Buffer.from(parse(value).toByteArray())];
      if (!Buffer.isBuffer(value)) return [unsigned(value, length)];
      if (length !== VARIABLE) return [value];
      return [value.length < 255 ? unsigned(value.length, 1) : unsigned(0xff0000 + value.length, 3), value];
    }),
  );
}

export function ipfixMessage(sets: Buffer[], { seconds = EXPORT_SECONDS, domain = 0 } = {}) {
  const body = Buffer.concat(sets);
  return Buffer.concat([words(2, 10, body.length + 16), words(4, seconds, 0, domain), body]);
}

export function v9Message(sets: Buffer[], { seconds = EXPORT_SECONDS, uptime = 600_000, domain = 0 } = {}) {
  return Buffer.concat([words(2, 9, sets.length), words(4, uptime, seconds, 0, domain), ...sets]);
}

const V5_LENGTHS = [4, 4, 4, 2, 2, 4, 4, 4, 4, 2, 2, 1, 1, 1, 1, 2, 2, 1, 1, 2];

export interface V5Flow {
  readonly src: string;
  readonly dst: string;
  readonly srcPort: number;
  readonly dstPort: number;
  readonly protocol: number;
  readonly packets: number;
  readonly bytes: number;
  readonly flags: number;
  readonly firstUptime: number;
  readonly lastUptime: number;
}

export function v5Message(flows: readonly V5Flow[], { seconds = EXPORT_SECONDS, uptime = 600_000, sampling = 0 } = {}) {
  const records = flows.map(
    ({ src, dst, packets, bytes, firstUptime, lastUptime, srcPort, dstPort, flags, protocol }) =>
      record(
        V5_LENGTHS.map((length) => [0, length]),
        [
          src,
          dst,
          0,
          0,
          0,
          packets,
          bytes,
          firstUptime,
          lastUptime,
          srcPort,
          dstPort,
          0,
          flags,
          protocol,
          0,
          0,
          0,
          0,
          0,
          0,
        ],
      ),
  );
  return Buffer.concat([words(2, 5, flows.length), words(4, uptime, seconds, 0, 0), words(2, 0, sampling), ...records]);
}
