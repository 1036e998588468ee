import { InputError } from "../../base/errors";
import { formatCount } from "../../base/words";
import { blocksOf } from "../decoded/blocks";
import type { LogFile } from "../format";

/** IPFIX is version 10. */
export type Version = 5 | 9 | 10;

export const HEADER_BYTES: Readonly<Record<Version, number>> = { 5: 24, 9: 20, 10: 16 };
export const V5_RECORD_BYTES = 48;
export const SET_HEADER_BYTES = 4;
export const FIRST_DATA_SET = 256;
export const TEMPLATE_SET = { 9: 0, 10: 2 } as const;
export const OPTIONS_TEMPLATE_SET = { 9: 1, 10: 3 } as const;

const MAX_MESSAGE_BYTES = 65535;
const INCOMPLETE = -1;
const DAMAGED = -2;

/** One export packet: `bytes` from `start` up to `end`. It is valid until the next one is asked for. */
export interface Message {
  version: Version;
  bytes: Buffer;
  view: DataView;
  start: number;
  end: number;
  /** Where in the file it starts. */
  offset: number;
}

/** The version, if the bytes start with a sound NetFlow or IPFIX header. */
export function exportVersion(bytes: Buffer): Version | undefined {
  const version = bytes.length >= 2 ? bytes.readUInt16BE(0) : 0;
  if (!isVersion(version) || bytes.length < HEADER_BYTES[version] || isUtf16Text(bytes)) return undefined;
  return endOfMessage(bytes, 0, version, true) === DAMAGED ? undefined : version;
}

function isVersion(number: number): number is Version {
  return number === 5 || number === 9 || number === 10;
}

/** Big-endian UTF-16 that opens with a tab or a blank line starts as version 9 or 10 does. */
function isUtf16Text(bytes: Buffer): boolean {
  return bytes.subarray(0, 24).every((byte, index) => (index % 2 === 0) === (byte === 0));
}

/** The messages of a file. `onCutOff` hears of a last one that is not whole, as in a file that is still being written. */
export function* messagesOf(file: LogFile, onCutOff: (offset: number) => void): Generator<Message> {
  for (const block of blocksOf(file)) {
    const { bytes } = block;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const message: Message = { version: 10, bytes, view, start: 0, end: 0, offset: 0 };
    let start = skipZeros(bytes, 0);
    while (start + 2 <= bytes.length) {
      const version = view.getUint16(start);
      const end = isVersion(version) ? endOfMessage(bytes, start, version, block.last) : DAMAGED;
      if (end === INCOMPLETE) break;
      if (end === DAMAGED) throw damaged(block.offset + start);
      message.version = version as Version;
      message.start = start;
      message.end = end;
      message.offset = block.offset + start;
      yield message;
      start = skipZeros(bytes, end);
    }
    block.used = start;
    if (block.last && bytes.subarray(start).some((byte) => byte !== 0)) onCutOff(block.offset + start);
  }
}

function damaged(offset: number): InputError {
  return new InputError(
    `no sound NetFlow or IPFIX message starts at byte ${formatCount(offset)}. The file must hold whole export packets, one after another; copy it again in binary mode.`,
  );
}

/** Some exporters fill their packets up with zeros. A header's first byte is zero too. */
function skipZeros(bytes: Buffer, from: number): number {
  let at = from;
  while (bytes[at] === 0 && bytes[at + 1] === 0) at++;
  return at;
}

function endOfMessage(bytes: Buffer, start: number, version: Version, last: boolean): number {
  if (start + HEADER_BYTES[version] > bytes.length) return INCOMPLETE;
  if (version === 9) return endOfV9Message(bytes, start, last);
  const stated = bytes.readUInt16BE(start + 2);
  const length = version === 5 ? HEADER_BYTES[5] + stated * V5_RECORD_BYTES : stated;
  if (length < HEADER_BYTES[version] || length > MAX_MESSAGE_BYTES) return DAMAGED;
  const end = start + length;
  if (end > bytes.length) return INCOMPLETE;
  return version === 5 ? end : endOfSets(bytes, start + HEADER_BYTES[10], end);
}

/** Sets must fill an IPFIX message, but some exporters leave the last one's padding out of its length. */
function endOfSets(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at + SET_HEADER_BYTES <= end && bytes.readUInt16BE(at + 2) >= SET_HEADER_BYTES)
    at += bytes.readUInt16BE(at + 2);
  if (at === end) return end;
  if (at - end >= SET_HEADER_BYTES) return DAMAGED;
  if (at > bytes.length) return INCOMPLETE;
  return bytes.subarray(Math.min(at, end), Math.max(at, end)).every((byte) => byte === 0) ? Math.max(at, end) : DAMAGED;
}

/** Version 9 states no length, and exporters miscount its records. But no set may have the id 5, 9 or 10. */
function endOfV9Message(bytes: Buffer, start: number, last: boolean): number {
  let at = start + HEADER_BYTES[9];
  while (at + SET_HEADER_BYTES <= bytes.length) {
    const [id, length] = [bytes.readUInt16BE(at), bytes.readUInt16BE(at + 2)];
    if (isVersion(id) || (id === 0 && length === 0) || startsAfterPadding(bytes, at)) return at;
    if (length < SET_HEADER_BYTES || (id > OPTIONS_TEMPLATE_SET[9] && id < FIRST_DATA_SET)) return DAMAGED;
    at += length;
    if (at - start > MAX_MESSAGE_BYTES) return DAMAGED;
  }
  const isWhole = at <= bytes.length && !bytes[at];
  return last && isWhole ? at : INCOMPLETE;
}

/** Two zeros and then a header would be a template set of 5, 9 or 10 bytes, which cannot be. */
function startsAfterPadding(bytes: Buffer, at: number): boolean {
  return bytes.readUInt16BE(at) === 0 && isVersion(bytes.readUInt16BE(at + 2));
}
