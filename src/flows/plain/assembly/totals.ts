// What the records of each pattern add up to. It costs next to nothing here, where their pattern is at hand.
import { Pattern, SLOTS } from "./patterns";

/** The patterns that have had records since totals were last taken. */
const counted = heap.alloc(SLOTS * 4);
export let countedPatterns: u32 = 0;

export function countRecord(pattern: Pattern, sourcePort: u16, targetPort: u16, hour: i32): void {
  const isFirst = pattern.total++ === 0;
  if (isFirst) i32.store(counted + countedPatterns++ * 4, changetype<i32>(pattern));
  pattern.leastSourcePort = isFirst ? sourcePort : min(pattern.leastSourcePort, sourcePort);
  pattern.leastTargetPort = isFirst ? targetPort : min(pattern.leastTargetPort, targetPort);
  pattern.firstHour = isFirst ? hour : min(pattern.firstHour, hour);
  pattern.lastHour = isFirst ? hour : max(pattern.lastHour, hour);
}

/** Writes the links of `countedPatterns`, and then the columns of `TOTAL_COLUMNS` in ../scanner.ts. Counting starts anew. */
export function takeTotals(into: usize): void {
  const rows = countedPatterns;
  for (let row: u32 = 0; row < rows; row++) {
    const pattern = changetype<Pattern>(i32.load(counted + row * 4));
    const cell = into + row * 4;
    i64.store(into + row * 8, pattern.link);
    i32.store(cell + rows * 8, pattern.total);
    i32.store(cell + rows * 12, pattern.leastSourcePort);
    i32.store(cell + rows * 16, pattern.leastTargetPort);
    i32.store(cell + rows * 20, pattern.firstHour);
    i32.store(cell + rows * 24, pattern.lastHour);
    pattern.total = 0;
  }
  countedPatterns = 0;
}
