import { withRoom } from "../../../base/arrays";
import { Numbering } from "../../../base/numbering";
import { NULL } from "../../../base/parquet/chunk-encoder";
import { MOST_COUNTED } from "../../schema";
import { FIN, RST, SYN } from "../split";
import * as A from "./addends";
import { type Addends, TRAIT } from "./addends";
import { COLUMN as C, TRAFFIC_WIDTH } from "./columns";
import type { Pairs } from "./pairs";

/** After its columns, a row keeps these while it is added up. */
const [TRAITS, UNCOUNTED_SENT, UNCOUNTED_RECEIVED, UNCOUNTED_REJECTED, LAST_SOURCE] = [0, 1, 2, 3, 4].map(
  (place) => TRAFFIC_WIDTH + place,
) as [number, number, number, number, number];
export const ROW_WIDTH = LAST_SOURCE + 1;

const KEY_TRAITS = A.PROTOCOL_MASK | TRAIT.inbound | TRAIT.scaled | TRAIT.unscaled;
const KEY_TRAIT_BITS = 32 - Math.clz32(KEY_TRAITS);
const SCALED_COUNTS = [
  C.packets_sent,
  C.packets_received,
  C.packets_rejected,
  C.packets_unjoined,
  C.bytes_sent,
  C.bytes_received,
];
const RECORD_COUNTS = [
  ...[C.syn_sent, C.rst_sent, C.fin_sent, C.syn_received, C.rst_received, C.fin_received],
  ...[UNCOUNTED_SENT, UNCOUNTED_RECEIVED, UNCOUNTED_REJECTED],
];

/** The rows of `traffic` of one pair and port, as `trafficSteps` defines them. */
export class HourlyRows {
  /** Row after row, each of `ROW_WIDTH`. */
  cells = new Float64Array(0);
  /** Once finished, row r's `remote_ports` are those from `sourceStarts[r]` up to `sourceStarts[r + 1]`. */
  sources = new Int32Array(0);
  sourceStarts = new Int32Array(0);
  private readonly keys = new Numbering();
  /** A row and a source port, for each one that is new to its row. */
  private found = new Int32Array(0);
  private foundLength = 0;

  constructor(private readonly pairs: Pairs) {}

  get count(): number {
    return this.keys.size;
  }

  /** They must come in the order of the remote's port. */
  add({ words, doubles }: Addends, addend: number): void {
    const from = addend * A.WORDS;
    const traits = words[from + A.TRAITS]!;
    const known = this.keys.size;
    const key = (words[from + A.HOUR]! << KEY_TRAIT_BITS) | (traits & KEY_TRAITS);
    const row = this.keys.add(key, words[from + A.SAMPLING_RATE]!, words[from + A.PLACE]!);
    if (row === known) this.begin(row, words, from);
    const { cells } = this;
    const at = row * ROW_WIDTH;
    const sent = doubles[addend * A.DOUBLES + A.SENT]!;
    const received = doubles[addend * A.DOUBLES + A.RECEIVED]!;
    cells[at + C.packets_sent]! += sent;
    cells[at + C.packets_received]! += received;
    cells[at + C.bytes_sent]! += doubles[addend * A.DOUBLES + A.BYTES_SENT]!;
    cells[at + C.bytes_received]! += doubles[addend * A.DOUBLES + A.BYTES_RECEIVED]!;
    // With `uncounted` turned round, the bit is set if any has counts.
    cells[at + TRAITS] = cells[at + TRAITS]! | (traits ^ TRAIT.uncounted);
    const isTurnedAway = (traits & (TRAIT.rejected | TRAIT.ours)) === TRAIT.rejected;
    if (isTurnedAway) cells[at + C.packets_rejected]! += sent;
    if (traits & TRAIT.uncounted)
      cells[at + (traits & TRAIT.ours ? UNCOUNTED_RECEIVED : isTurnedAway ? UNCOUNTED_REJECTED : UNCOUNTED_SENT)]!++;
    if (!(traits & (TRAIT.rejected | TRAIT.joinable)))
      cells[at + C.packets_unjoined]! += traits & TRAIT.uncounted ? 1 : sent + received;
    if (traits & TRAIT.hasFlags) this.countFlags(at, traits >> A.FLAGS_SENT_SHIFT, traits >> A.FLAGS_RECEIVED_SHIFT);
    const source = words[from + A.PORTS]! & 0xffff;
    if (traits & TRAIT.callsFromPort && cells[at + LAST_SOURCE] !== source) this.addSource(row, source);
  }

  /** Completes the rows, once all is added. */
  finish(): void {
    const { count, cells, found, foundLength } = this;
    this.sources = withRoom(this.sources, foundLength / 2);
    this.sourceStarts = withRoom(this.sourceStarts, count + 1);
    const { sources, sourceStarts } = this;
    for (let row = 0, start = 0; row < count; row++) {
      this.complete(row * ROW_WIDTH);
      // It moves on to the next row's start as the row is filled.
      sourceStarts[row + 1] = start;
      start += cells[row * ROW_WIDTH + C.remote_ports]! | 0;
    }
    for (let at = 0; at < foundLength; at += 2) sources[sourceStarts[found[at]! + 1]!++] = found[at + 1]!;
  }

  clear(): void {
    this.keys.clear();
    this.foundLength = 0;
  }

  private begin(row: number, words: Int32Array, from: number): void {
    const at = row * ROW_WIDTH;
    this.cells = withRoom(this.cells, at + ROW_WIDTH);
    const { cells } = this;
    for (let column = 0; column < ROW_WIDTH; column++) cells[at + column] = 0;
    const pair = words[from + A.PAIR]!;
    const owner = this.pairs.owners[pair]!;
    cells[at + C.hour] = words[from + A.HOUR]!;
    cells[at + C.organization] = cells[at + C.vm] = cells[at + C.local] = owner;
    cells[at + C.interface] = this.pairs.hasInterface[owner] ? owner : NULL;
    cells[at + C.pair] = cells[at + C.remote] = pair;
    cells[at + C.port] = words[from + A.PORTS]! >>> 16;
    cells[at + C.sampling_rate] = words[from + A.SAMPLING_RATE]!;
    cells[at + LAST_SOURCE] = -1;
  }

  private countFlags(at: number, sent: number, received: number): void {
    const { cells } = this;
    cells[at + C.syn_sent]! += (sent & SYN) / SYN;
    cells[at + C.rst_sent]! += (sent & RST) / RST;
    cells[at + C.fin_sent]! += (sent & FIN) / FIN;
    cells[at + C.syn_received]! += (received & SYN) / SYN;
    cells[at + C.rst_received]! += (received & RST) / RST;
    cells[at + C.fin_received]! += (received & FIN) / FIN;
  }

  private addSource(row: number, source: number): void {
    this.cells[row * ROW_WIDTH + LAST_SOURCE] = source;
    this.cells[row * ROW_WIDTH + C.remote_ports]!++;
    if (this.foundLength === this.found.length) this.found = withRoom(this.found, this.foundLength + 2);
    this.found[this.foundLength++] = row;
    this.found[this.foundLength++] = source;
  }

  private complete(at: number): void {
    const { cells } = this;
    const traits = cells[at + TRAITS]! | 0;
    const rate = cells[at + C.sampling_rate]!;
    if (rate > 1) this.scale(at, RECORD_COUNTS, rate);
    this.scale(at, SCALED_COUNTS, traits & TRAIT.scaled ? 1 : rate);
    const acknowledges = cells[at + C.packets_received]! > 0 && cells[at + C.rst_received] === 0;
    const serves = traits & TRAIT.serves || (traits & TRAIT.delivered && acknowledges);
    cells[at + C.served] = traits & TRAIT.callsFromPort && serves ? 1 : 0;
    cells[at + C.packets_sent] =
      (cells[at + C.packets_sent] || cells[at + UNCOUNTED_SENT]!) + cells[at + UNCOUNTED_REJECTED]!;
    cells[at + C.packets_received] ||= cells[at + UNCOUNTED_RECEIVED]!;
    cells[at + C.packets_rejected]! += cells[at + UNCOUNTED_REJECTED]!;
    cells[at + C.protocol] = traits & A.PROTOCOL_MASK;
    cells[at + C.inbound] = traits & TRAIT.inbound ? 1 : 0;
    cells[at + C.has_flags] = traits & TRAIT.hasFlags ? 1 : 0;
    cells[at + C.has_counts] = traits & TRAIT.uncounted ? 1 : 0;
  }

  private scale(at: number, columns: readonly number[], factor: number): void {
    const { cells } = this;
    for (let index = 0; index < columns.length; index++)
      cells[at + columns[index]!] = Math.min(MOST_COUNTED, cells[at + columns[index]!]! * factor);
  }
}
