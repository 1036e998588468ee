import { InputError } from "../../base/errors";
import { formatCount } from "../../base/words";
import { NONE } from "../decoded/flow";
import { ELEMENTS, elementKey, fitsSlot, SLOT, SLOT_COUNT } from "./elements";
import { FIRST_DATA_SET, SET_HEADER_BYTES } from "./messages";

const MAX_TEMPLATE_FIELDS = 1024;
const VARIABLE_LENGTH = 65535;
const LONG_LENGTH = 255;
const STEP_SIZE = 4;
const ENTERPRISE_BIT = 0x8000;

/** A template as it is defined, and as it is remembered between runs. */
export interface Definition {
  /** Whether its records describe the exporter instead of flows. */
  readonly options: boolean;
  /** Each field's element key and length. */
  readonly fields: readonly (readonly [key: number, length: number])[];
}

/** A definition compiled into the few reads that matter. */
export class Template {
  /** The current record's fields by `SLOT`, or `NONE`. An IPv6 address is given by its position. */
  readonly values = new Float64Array(SLOT_COUNT).fill(NONE);
  readonly minimumLength: number;
  private readonly present = new Set<number>();
  /** Runs of fixed-length fields; a variable-length field follows each but the last. */
  private readonly runLengths: Int32Array;
  private readonly runStarts: Int32Array;
  /** Slot, run, offset and width of each read. */
  private readonly steps: Int32Array;

  constructor(readonly definition: Definition) {
    const runLengths = [0];
    const chosen = new Map<number, { rank: number; step: number[] }>();
    for (const [key, length] of definition.fields) {
      if (length === VARIABLE_LENGTH) {
        runLengths.push(0);
        continue;
      }
      const run = runLengths.length - 1;
      const { slot, rank } = ELEMENTS.get(key) ?? { slot: NONE, rank: 0 };
      // Of a repeated element the first is the outer header's, which is the one that a firewall sees.
      if (slot !== NONE && fitsSlot(slot, length) && rank < (chosen.get(slot)?.rank ?? Number.POSITIVE_INFINITY)) {
        chosen.set(slot, { rank, step: [slot, run, runLengths[run]!, length] });
        this.present.add(slot);
      }
      runLengths[run]! += length;
    }
    this.runLengths = Int32Array.from(runLengths);
    this.runStarts = new Int32Array(runLengths.length);
    this.steps = Int32Array.from([...chosen.values()].flatMap(({ step }) => step));
    this.minimumLength = runLengths.reduce((sum, length) => sum + length) + runLengths.length - 1;
  }

  /** Whether its records can say anything about sampling or the exporter's clock. */
  get describesExporter(): boolean {
    const { bootMs, samplingRate, packetInterval, sampleSize } = SLOT;
    return (
      this.definition.options &&
      [bootMs, samplingRate, packetInterval, sampleSize].some((slot) => this.present.has(slot))
    );
  }

  /** Whether a set is whole records and padding, as it is when this is its template. */
  fits(view: DataView, start: number, end: number): boolean {
    let at = start;
    if (this.runLengths.length === 1) at = end - ((end - start) % this.minimumLength);
    else for (let next = this.locate(view, at, end); next !== NONE; next = this.locate(view, at, end)) at = next;
    if (end - at < SET_HEADER_BYTES) return true;
    while (at < end && view.getUint8(at) === 0) at++;
    return at === end;
  }

  /** Reads the record at `start` into `values` and gives its end, or `NONE` when no whole record is left. */
  read(view: DataView, start: number, end: number): number {
    const next = this.locate(view, start, end);
    if (next === NONE) return NONE;
    const { steps, values, runStarts } = this;
    for (let step = 0; step < steps.length; step += STEP_SIZE) {
      values[steps[step]!] = readUnsigned(view, runStarts[steps[step + 1]!]! + steps[step + 2]!, steps[step + 3]!);
    }
    return next;
  }

  private locate(view: DataView, start: number, end: number): number {
    const { runLengths, runStarts } = this;
    runStarts[0] = start;
    let at = start + runLengths[0]!;
    for (let run = 1; run < runLengths.length; run++) {
      if (at >= end) return NONE;
      let length = view.getUint8(at++);
      if (length === LONG_LENGTH) {
        if (at + 2 > end) return NONE;
        length = view.getUint16(at);
        at += 2;
      }
      runStarts[run] = at + length;
      at += length + runLengths[run]!;
    }
    return at <= end ? at : NONE;
  }
}

function readUnsigned(view: DataView, at: number, width: number): number {
  if (width === 4) return view.getUint32(at);
  if (width === 8) return view.getUint32(at) * 2 ** 32 + view.getUint32(at + 4);
  if (width === 2) return view.getUint16(at);
  if (width === 16) return at;
  let value = 0;
  for (let index = 0; index < width; index++) value = value * 256 + view.getUint8(at + index);
  return value;
}

/** One record of a template set. Without a definition it withdraws the template, or all of them if `id` is a set's. */
export interface TemplateRecord {
  readonly id: number;
  readonly definition?: Definition;
}

/** The records of a template or options template set, or undefined if it is malformed. */
export function parseTemplateSet(set: Buffer, version: 9 | 10, options: boolean): TemplateRecord[] | undefined {
  const records: TemplateRecord[] = [];
  for (let at = 0; at + 4 <= set.length && set.readUInt16BE(at) !== 0; ) {
    const [id, stated] = [set.readUInt16BE(at), set.readUInt16BE(at + 2)];
    if (stated === 0 && !(options && version === 9)) {
      records.push({ id });
      at += 4;
      continue;
    }
    if (id < FIRST_DATA_SET || (options && at + 6 > set.length)) return undefined;
    // Version 9 gives the sizes of scope and options in bytes, and numbers its scope fields apart from the elements.
    const scopes = options && version === 9 ? stated / 4 : 0;
    const count = options && version === 9 ? scopes + set.readUInt16BE(at + 4) / 4 : stated;
    const parsed =
      Number.isInteger(scopes) && Number.isInteger(count) && parseFields(set, at + (options ? 6 : 4), count, version);
    if (!parsed || parsed.fields.every(([, length]) => length === 0)) return undefined;
    if (count > MAX_TEMPLATE_FIELDS) {
      throw new InputError(
        `template ${id} has ${formatCount(count)} fields, past the limit of ${formatCount(MAX_TEMPLATE_FIELDS)}. Check the exporter.`,
      );
    }
    const fields = parsed.fields.map(([key, length], index) => [index < scopes ? 0 : key, length] as const);
    records.push({ id, definition: { options, fields } });
    at = parsed.end;
  }
  return records;
}

function parseFields(
  set: Buffer,
  start: number,
  count: number,
  version: 9 | 10,
): { fields: Definition["fields"]; end: number } | undefined {
  const fields: [number, number][] = [];
  let at = start;
  while (fields.length < count) {
    if (at + 4 > set.length) return undefined;
    const id = set.readUInt16BE(at);
    const ofEnterprise = version === 10 && id >= ENTERPRISE_BIT;
    if (ofEnterprise && at + 8 > set.length) return undefined;
    fields.push([
      ofEnterprise ? elementKey(id - ENTERPRISE_BIT, set.readUInt32BE(at + 4)) : id,
      set.readUInt16BE(at + 2),
    ]);
    at += ofEnterprise ? 8 : 4;
  }
  return { fields, end: at };
}
