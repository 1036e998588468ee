import { DOUBLE, type DuckDBAppender, DuckDBDataChunk, INTEGER, TINYINT } from "@duckdb/node-api";
import { copy_data_to_vector, data_chunk_get_vector } from "@duckdb/node-bindings";
import type { FormatOptions, Passed, ReadContext } from "../format";
import { type FlowFields, selectRecords } from "../record";
import type { Output } from "./decoder";
import { type Flow, NONE } from "./flow";
import { TextPool } from "./pool";

/** DuckDB's vector size. */
const CHUNK_ROWS = 2048;
const BATCH_ROWS = 1_000_000;
const BATCH_TEXTS = 300_000;
const MAX_INTEGER = 2 ** 31 - 1;
const LABELS = ["skip", "example", "organization", "vm", "network"] as const;

function newColumns() {
  const integers = (): Int32Array<ArrayBuffer> => new Int32Array(CHUNK_ROWS);
  const doubles = (): Float64Array<ArrayBuffer> => new Float64Array(CHUNK_ROWS);
  const truths = (): Int8Array<ArrayBuffer> => new Int8Array(CHUNK_ROWS);
  return {
    file: integers(),
    start_ms: doubles(),
    end_ms: doubles(),
    src: integers(),
    dst: integers(),
    src_port: integers(),
    dst_port: integers(),
    protocol: integers(),
    packets: doubles(),
    reply_packets: doubles(),
    bytes: doubles(),
    reply_bytes: doubles(),
    flags: integers(),
    reply_flags: integers(),
    sampling_rate: integers(),
    two_way: truths(),
    scaled: truths(),
    src_is_client: truths(),
    src_is_local: truths(),
    rejected: truths(),
    established: truths(),
    labels: integers(),
  };
}

const TYPES = { 1: TINYINT, 4: INTEGER, 8: DOUBLE } as const;
const COLUMNS = Object.entries(newColumns()).map(([name, array]) => ({
  name,
  type: TYPES[array.BYTES_PER_ELEMENT as keyof typeof TYPES],
}));

const TABLES = {
  decoded_flows: COLUMNS.map(({ name, type }) => `${name} ${type}`),
  decoded_addresses: ["number INTEGER", "address VARCHAR"],
  decoded_labels: ["number INTEGER", ...LABELS.map((name) => `${name} VARCHAR`)],
};

const NUMBER_FIELDS: FlowFields = {
  ...Object.fromEntries(COLUMNS.map(({ name }) => [name, `nullif(${name}, ${NONE})`])),
  file: "file",
  src: "src_text",
  dst: "dst_text",
};

const WITH_ADDRESSES = `
  SELECT flow.*, source.address AS src_text, destination.address AS dst_text FROM decoded_flows flow
  LEFT JOIN decoded_addresses source ON flow.src = source.number
  LEFT JOIN decoded_addresses destination ON flow.dst = destination.number`;

const PLAIN_QUERY = selectRecords(NUMBER_FIELDS, WITH_ADDRESSES);
const LABELLED_QUERY = selectRecords(
  { ...NUMBER_FIELDS, ...Object.fromEntries(LABELS.map((name) => [name, name])) },
  `SELECT * FROM (${WITH_ADDRESSES}) flow LEFT JOIN decoded_labels label ON flow.labels = label.number`,
);

/** Carries flows into DuckDB as typed columns, a bounded number at a time. */
export class Batch implements Output {
  readonly pool = new TextPool();
  readonly options: FormatOptions;
  readonly memory: Record<string, unknown>;
  private readonly columns = newColumns();
  private readonly chunk = DuckDBDataChunk.create(COLUMNS.map(({ type }) => type));
  private readonly passed = new Map<string, Passed>();
  private appender: DuckDBAppender | undefined;
  private file = 0;
  private row = 0;
  private appended = 0;

  private constructor(private readonly context: ReadContext) {
    this.options = context.options;
    this.memory = context.memory;
  }

  static async open(context: ReadContext): Promise<Batch> {
    const batch = new Batch(context);
    await batch.begin();
    return batch;
  }

  get isFull(): boolean {
    return this.appended >= BATCH_ROWS || this.pool.addresses.length + this.pool.labels.length >= BATCH_TEXTS;
  }

  startFile(index: number): void {
    this.file = index;
    this.pool.forgetExamples();
  }

  add(flow: Flow): void {
    const { columns, row } = this;
    columns.file[row] = this.file;
    columns.start_ms[row] = flow.startMs;
    columns.end_ms[row] = flow.endMs;
    columns.src[row] = flow.src;
    columns.dst[row] = flow.dst;
    // Clamped, since an overflow could wrap around to a valid value.
    columns.src_port[row] = Math.min(flow.srcPort, MAX_INTEGER);
    columns.dst_port[row] = Math.min(flow.dstPort, MAX_INTEGER);
    columns.protocol[row] = Math.min(flow.protocol, MAX_INTEGER);
    columns.sampling_rate[row] = Math.min(flow.samplingRate, MAX_INTEGER);
    columns.packets[row] = flow.packets;
    columns.reply_packets[row] = flow.replyPackets;
    columns.bytes[row] = flow.bytes;
    columns.reply_bytes[row] = flow.replyBytes;
    columns.flags[row] = flow.flags;
    columns.reply_flags[row] = flow.replyFlags;
    columns.two_way[row] = flow.twoWay ? 1 : 0;
    columns.scaled[row] = flow.scaled ? 1 : 0;
    columns.src_is_client[row] = flow.srcIsClient;
    columns.src_is_local[row] = flow.srcIsLocal;
    columns.rejected[row] = flow.rejected;
    columns.established[row] = flow.established;
    columns.labels[row] = flow.labels;
    if (++this.row === CHUNK_ROWS) this.appendChunk();
  }

  /** Like skips are reported once for each file and hour. */
  pass(passed: Omit<Passed, "file">): void {
    const key = `${this.file} ${passed.skip} ${Math.floor((passed.fromMs ?? 0) / 3_600_000)}`;
    const earlier = this.passed.get(key);
    this.passed.set(
      key,
      earlier ? { ...earlier, count: earlier.count + passed.count } : { ...passed, file: this.file },
    );
  }

  note(message: string): void {
    this.context.note(message);
  }

  /** Hands over everything gathered so far. */
  async load(): Promise<void> {
    for (const passed of this.passed.values()) this.context.pass(passed);
    this.passed.clear();
    this.appendChunk();
    if (this.appended === 0) return;
    this.endAppending();
    const { addresses, labels } = this.pool;
    await this.fill("decoded_addresses", addresses, (address) => [address]);
    await this.fill("decoded_labels", labels, (label) => LABELS.map((name) => label[name]));
    await this.context.load(labels.length > 0 ? LABELLED_QUERY : PLAIN_QUERY);
    await this.begin();
  }

  async close(): Promise<void> {
    this.endAppending();
    await this.context.db.run(
      Object.keys(TABLES)
        .map((name) => `DROP TABLE IF EXISTS ${name};`)
        .join(""),
    );
  }

  private async begin(): Promise<void> {
    const { db } = this.context;
    await db.run(
      Object.entries(TABLES)
        .map(([name, columns]) => `CREATE OR REPLACE TABLE ${name} (${columns.join()});`)
        .join(""),
    );
    this.appender = await db.connection.createAppender("decoded_flows");
    this.appended = 0;
    this.pool.clear();
  }

  private endAppending(): void {
    this.appender?.closeSync();
    this.appender = undefined;
  }

  private appendChunk(): void {
    if (this.row === 0) return;
    this.chunk.rowCount = this.row;
    for (const [index, array] of Object.values(this.columns).entries()) {
      copy_data_to_vector(
        data_chunk_get_vector(this.chunk.chunk, index),
        0,
        array.buffer,
        0,
        this.row * array.BYTES_PER_ELEMENT,
      );
    }
    this.appender!.appendDataChunk(this.chunk);
    this.appended += this.row;
    this.row = 0;
  }

  private async fill<Item>(
    table: string,
    items: readonly Item[],
    textsOf: (item: Item) => (string | undefined)[],
  ): Promise<void> {
    const appender = await this.context.db.connection.createAppender(table);
    for (const [number, item] of items.entries()) {
      appender.appendInteger(number);
      for (const text of textsOf(item)) {
        if (text === undefined) appender.appendNull();
        else appender.appendVarchar(text);
      }
      appender.endRow();
    }
    appender.closeSync();
  }
}
