import { NULL } from "../../../base/parquet/chunk-encoder";
import { PackedRows } from "../../../base/parquet/packed";
import { createSortedFile, RECORD_COLUMN as R } from "../../connections/sorted-file";
import * as A from "./addends";
import { type AddendStore, Addends, TRAIT } from "./addends";
import { COLUMN, dayRowFields, TRAFFIC_WIDTH } from "./columns";
import { DayRows } from "./days";
import { HourlyRows, ROW_WIDTH } from "./hours";
import { BucketSorter } from "./order";
import type { Pairs } from "./pairs";
import { addPlainRecords, type PlainSlice } from "./plain";

/** Plain data, which can go to another thread. */
export interface AddingJob {
  readonly store: AddendStore;
  /** Records whose addends are not in the store yet. */
  readonly plain?: PlainSlice;
  readonly pairs: Pairs;
  readonly paths: { readonly traffic: string; readonly records: string; readonly days?: string };
}

/** Turns a slice's addends into its stored files. After one sort, a single pass gives all three. */
export function addUp({ store, plain, pairs, paths }: AddingJob): void {
  const addends = new Addends(store);
  if (plain) addPlainRecords(plain, addends);
  const fields = dayRowFields(pairs);
  const files: PackedRows[] = [];
  const opened = (file: PackedRows) => files[files.push(file) - 1]!;
  try {
    const traffic = opened(new PackedRows(paths.traffic, fields.slice(0, TRAFFIC_WIDTH)));
    const records = opened(createSortedFile(paths.records, pairs.lexicons.pair));
    const days = paths.days === undefined ? undefined : new DayRows(opened(new PackedRows(paths.days, fields)));
    const pass = new Pass(new HourlyRows(pairs), traffic, records, days);
    const sorter = new BucketSorter();
    for (let bucket = 0; bucket < A.BUCKETS; bucket++) pass.add(addends, sorter.sort(addends, bucket));
    pass.endPort();
    for (const file of files) file.finish();
  } finally {
    for (const file of files) file.close();
  }
}

class Pass {
  private readonly record = new Float64Array(Object.keys(R).length);
  private pair = 0;
  private port = 0;

  constructor(
    private readonly hourly: HourlyRows,
    private readonly traffic: PackedRows,
    private readonly records: PackedRows,
    private readonly days?: DayRows,
  ) {}

  add(addends: Addends, order: Int32Array): void {
    const { words } = addends;
    for (let place = 0; place < order.length; place++) {
      const addend = order[place]!;
      const at = addend * A.WORDS;
      const pair = words[at + A.PAIR]!;
      const port = words[at + A.PORTS]! >>> 16;
      if (pair !== this.pair || port !== this.port) this.endPort();
      this.pair = pair;
      this.port = port;
      this.hourly.add(addends, addend);
      if (words[at + A.TRAITS]! & TRAIT.joinable) this.writeRecord(addends, addend);
    }
  }

  endPort(): void {
    const { hourly, traffic } = this;
    hourly.finish();
    const { cells, sources, sourceStarts, count } = hourly;
    for (let row = 0; row < count; row++) {
      for (let at = sourceStarts[row]!; at < sourceStarts[row + 1]!; at++)
        traffic.addItem(COLUMN.remote_ports, sources[at]!);
      traffic.add(cells, row * ROW_WIDTH);
    }
    this.days?.add(hourly);
    hourly.clear();
  }

  private writeRecord({ words, doubles }: Addends, addend: number): void {
    const { record } = this;
    const at = addend * A.WORDS;
    const countsAt = addend * A.DOUBLES;
    const traits = words[at + A.TRAITS]!;
    record[R.hour] = words[at + A.HOUR]!;
    record[R.second] = words[at + A.SECOND]!;
    record[R.duration_seconds] = words[at + A.DURATION]!;
    record[R.pair] = this.pair;
    record[R.port] = this.port;
    record[R.remote_port] = words[at + A.PORTS]! & 0xffff;
    record[R.packets_sent] = doubles[countsAt + A.SENT]!;
    record[R.bytes_sent] = doubles[countsAt + A.BYTES_SENT]!;
    record[R.packets_received] = doubles[countsAt + A.RECEIVED]!;
    record[R.bytes_received] = doubles[countsAt + A.BYTES_RECEIVED]!;
    record[R.opens] = traits & TRAIT.opens ? 1 : traits & TRAIT.continues ? 0 : NULL;
    record[R.closes] = traits & TRAIT.closes ? 1 : 0;
    this.records.add(record);
  }
}
