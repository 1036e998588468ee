import type { Window } from "../schema";
import { type Client, joinRecords, type TcpRecord } from "./join";
import { FileMerger, type Keys } from "./merge";
import { measure, SHAPE_WIDTH, ShapeBuilder } from "./shape";
import type { SortedFile } from "./sorted-file";
import { RECORD_WIDTH, TupleCollector } from "./tuples";
import type { SizeLimit } from "./types";

const IPV6_EXTRA_HEADER_BYTES = 20;

/** Whose connections are wanted. */
export interface JoinTask {
  readonly window: Window;
  readonly files: readonly SortedFile[];
  readonly keys: Keys;
  /** By rank: the caller's row, and what `clientOf` needs of it. */
  readonly rows: Int32Array;
  readonly isIpv6: Int32Array;
  readonly sourcePorts: Float64Array;
  /** By row: the position of the caller's limit. */
  readonly limitOfRow: Int32Array;
  readonly limits: readonly (SizeLimit | undefined)[];
}

/** Plain data, which can go to another thread. After a task come tables of the records that its files lack, in order. */
export type JoinOrder = JoinTask | Float64Array | "finish";

function clientOf(isIpv6: boolean, sourcePorts: number): Client {
  return { extraHeaderBytes: isIpv6 ? IPV6_EXTRA_HEADER_BYTES : 0, sourcePorts };
}

/** Joins records into connections, and those into their callers' shapes. */
export class Joiner {
  private readonly merger = new FileMerger();
  private collector!: TupleCollector;
  private task!: JoinTask;
  private shapes = new Float64Array(0);
  /** What the merger gave last, and how much of it is used. */
  private merged: Float64Array = new Float64Array(0);
  private used = 0;
  private rank = -1;
  private client = clientOf(false, 0);
  private builder = new ShapeBuilder();

  /** To "finish" it answers with what `ShapeBuilder.write` gives, row after row. */
  obey(order: JoinOrder): Float64Array | undefined {
    if (order === "finish") return this.finish();
    if (order instanceof Float64Array) this.addOthers(order);
    else this.begin(order);
  }

  private begin(task: JoinTask): void {
    this.task = task;
    this.collector = new TupleCollector((rank, records) => this.addTuple(rank, records));
    this.shapes = new Float64Array(task.limitOfRow.length * SHAPE_WIDTH);
    this.merger.open(task.files, task.keys, task.window);
    this.merged = this.merger.read();
    this.used = 0;
    this.rank = -1;
  }

  private addOthers(table: Float64Array): void {
    for (let at = 0; at < table.length; at += RECORD_WIDTH) {
      this.addMergedBefore(table[at]!);
      this.collector.add(table, at);
    }
  }

  private addMergedBefore(tuple: number): void {
    while (this.merged.length > 0) {
      const { merged, collector } = this;
      for (; this.used < merged.length; this.used += RECORD_WIDTH) {
        if (merged[this.used]! >= tuple) return;
        collector.add(merged, this.used);
      }
      this.merged = this.merger.read();
      this.used = 0;
    }
  }

  private finish(): Float64Array {
    this.addMergedBefore(Number.POSITIVE_INFINITY);
    this.collector.finish();
    this.endCaller();
    return this.shapes;
  }

  private addTuple(rank: number, records: readonly TcpRecord[]): void {
    if (rank !== this.rank) this.beginCaller(rank);
    const { client, builder, task } = this;
    for (const connection of joinRecords(records, client)) builder.add(measure(connection, client, task.window));
  }

  private beginCaller(rank: number): void {
    const { rows, isIpv6, sourcePorts, limits, limitOfRow } = this.task;
    this.endCaller();
    this.rank = rank;
    this.client = clientOf(isIpv6[rank] === 1, sourcePorts[rank]!);
    this.builder = new ShapeBuilder(limits[limitOfRow[rows[rank]!]!]);
  }

  private endCaller(): void {
    if (this.rank >= 0) this.builder.write(this.shapes, this.task.rows[this.rank]!);
  }
}
