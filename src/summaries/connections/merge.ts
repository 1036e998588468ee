import type { SortedCursor } from "./cursor";
import type { TupleCollector } from "./tuples";

/** Reads several sorted files as one. */
export class MergedCursors {
  /** A binary heap, with the least tuple first. */
  private readonly heap: SortedCursor[];

  constructor(cursors: readonly SortedCursor[]) {
    this.heap = cursors.toSorted((a, b) => Number(a.tuple > b.tuple) - Number(a.tuple < b.tuple));
  }

  /** Passes on the records of all the tuples before `end`. */
  readUpTo(end: number, collector: TupleCollector): void {
    for (let least = this.heap[0]; least !== undefined && least.tuple < end; least = this.heap[0]) {
      const { tuple } = least;
      do least.take(collector.next(tuple));
      while (least.tuple === tuple);
      this.sink(least);
    }
  }

  private sink(cursor: SortedCursor): void {
    const { heap } = this;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1]!.tuple < heap[child]!.tuple) child++;
      if (heap[child]!.tuple >= cursor.tuple) break;
      heap[at] = heap[child]!;
      at = child;
    }
    heap[at] = cursor;
  }
}
