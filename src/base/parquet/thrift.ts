/** A value in Thrift's compact protocol, which Parquet's headers use. */
export interface Thrift {
  readonly type: number;
  readonly bytes: readonly number[];
}

const TYPE = { int32: 5, int64: 6, binary: 8, list: 9, struct: 12 };

export function varint(value: number): number[] {
  return value < 0x80 ? [value] : [(value % 0x80) | 0x80, ...varint(Math.floor(value / 0x80))];
}

/** Neither integer may be negative. */
export const int32 = (value: number): Thrift => ({ type: TYPE.int32, bytes: varint(value * 2) });
export const int64 = (value: number): Thrift => ({ type: TYPE.int64, bytes: varint(value * 2) });
export const binary = (bytes: Uint8Array): Thrift => ({
  type: TYPE.binary,
  bytes: [...varint(bytes.length), ...bytes],
});
export const ascii = (text: string): Thrift => binary(Buffer.from(text));

export function list(items: readonly Thrift[]): Thrift {
  const type = items[0]?.type ?? TYPE.struct;
  const head = items.length < 15 ? [(items.length << 4) | type] : [0xf0 | type, ...varint(items.length)];
  return { type: TYPE.list, bytes: [...head, ...items.flatMap(({ bytes }) => bytes)] };
}

/** By field id; each is within 15 of the one before. */
export function struct(fields: Readonly<Record<number, Thrift | undefined>>): Thrift {
  const bytes: number[] = [];
  let previous = 0;
  for (const [id, field] of Object.entries(fields)) {
    if (!field) continue;
    bytes.push(((Number(id) - previous) << 4) | field.type, ...field.bytes);
    previous = Number(id);
  }
  return { type: TYPE.struct, bytes: [...bytes, 0] };
}

/** Reads the types that this module writes, and no others. A struct is an array, by field id. */
export class ThriftReader {
  constructor(
    private readonly bytes: Buffer,
    public at = 0,
  ) {}

  varint(): number {
    const byte = this.bytes[this.at++]!;
    return byte >= 0x80 ? byte - 0x80 + 0x80 * this.varint() : byte;
  }

  struct<Fields>(): Fields {
    const fields: unknown[] = [];
    for (let id = 0, head = this.bytes[this.at++]; head; head = this.bytes[this.at++]) {
      id += head >> 4;
      fields[id] = this.value(head & 15);
    }
    return fields as Fields;
  }

  private value(type: number): unknown {
    if (type === TYPE.struct) return this.struct();
    if (type === TYPE.list) {
      const head = this.bytes[this.at++]!;
      return Array.from({ length: head >> 4 < 15 ? head >> 4 : this.varint() }, () => this.value(head & 15));
    }
    const number = this.varint();
    if (type !== TYPE.binary) return number / 2;
    this.at += number;
    return this.bytes.toString("latin1", this.at - number, this.at);
  }
}
