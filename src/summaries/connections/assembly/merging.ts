// AssemblyScript, compiled by tools/build-assets.mjs. ../merge.ts wraps it. An object is an address to JavaScript.
import { Cursor, NO_TUPLE, Record, Wanted } from "./cursor";

/** The addresses of the cursors, as a binary heap with the least tuple first. */
let cursors: usize = 0;
let count: u32 = 0;

/** All that was allocated before is given up. */
export function reset(): void {
  heap.reset();
  count = 0;
}

export function allocate(bytes: usize): usize {
  return heap.alloc(bytes);
}

export function loadChunk(cursor: Cursor, column: i32, kind: u32, dictionary: usize, data: usize): void {
  cursor.column(column).load(kind, dictionary, data);
}

export function open(files: u32, keys: usize, keyCount: u32, fromHour: i32, toHour: i32): void {
  const wanted = new Wanted(keys, keyCount, fromHour, toHour);
  cursors = heap.alloc(files * 4);
  count = files;
  for (let file = i32(files) - 1; file >= 0; file--) sink(new Cursor(file, wanted), file);
}

/** Writes the next records in the order of their tuples, and gives how many: `most`, unless they are the last. */
export function read(into: usize, most: u32): u32 {
  let taken: u32 = 0;
  while (count > 0 && taken < most && cursorAt(0).tuple !== NO_TUPLE) {
    const least = cursorAt(0);
    const tuple = least.tuple;
    least.take(changetype<Record>(into + taken++ * offsetof<Record>()));
    if (least.tuple !== tuple) sink(least, 0);
  }
  return taken;
}

function cursorAt(place: u32): Cursor {
  return changetype<Cursor>(i32.load(cursors + place * 4));
}

function sink(cursor: Cursor, from: u32): void {
  let place = from;
  for (let child: u32 = 2 * place + 1; child < count; child = 2 * place + 1) {
    if (child + 1 < count) child += u32(cursorAt(child + 1).tuple < cursorAt(child).tuple);
    if (cursorAt(child).tuple >= cursor.tuple) break;
    i32.store(cursors + place * 4, i32.load(cursors + child * 4));
    place = child;
  }
  i32.store(cursors + place * 4, changetype<i32>(cursor));
}
