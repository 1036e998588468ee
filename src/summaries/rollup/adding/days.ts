import { withRoom } from "../../../base/arrays";
import { Numbering } from "../../../base/numbering";
import type { PackedRows } from "../../../base/parquet/packed";
import { HOURS_PER_DAY } from "../../../base/time";
import { ADDED_COLUMNS } from "../../days/rows";
import { MOST_COUNTED } from "../../schema";
import { COLUMN as C, TRAFFIC_WIDTH } from "./columns";
import { type HourlyRows, ROW_WIDTH } from "./hours";

const ADDED = Int32Array.from(ADDED_COLUMNS, (name) => C[name as keyof typeof C]);
const NO_ROW = -1;

/** Writes day rows, as `addUpDays` defines them. */
export class DayRows {
  private readonly keys = new Numbering();
  /** Each day row's hourly rows are a chain. */
  private firsts = new Int32Array(0);
  private nexts = new Int32Array(0);
  private readonly row = new Float64Array(Object.keys(C).length);

  constructor(private readonly file: PackedRows) {}

  /** Takes all the rows of one pair and port. */
  add(hourly: HourlyRows): void {
    const { cells, count } = hourly;
    this.firsts = withRoom(this.firsts, count);
    this.nexts = withRoom(this.nexts, count);
    const { keys, firsts, nexts } = this;
    for (let row = 0, at = 0; row < count; row++, at += ROW_WIDTH) {
      const known = keys.size;
      const day = (cells[at + C.hour]! / HOURS_PER_DAY) | 0;
      const group = keys.add(day, cells[at + C.sampling_rate]! | 0, kindOf(cells, at));
      nexts[row] = group === known ? NO_ROW : firsts[group]!;
      firsts[group] = row;
    }
    for (let group = 0; group < keys.size; group++) this.write(hourly, firsts[group]!);
    keys.clear();
  }

  private write({ cells, sources, sourceStarts }: HourlyRows, first: number): void {
    const { row, nexts, file } = this;
    for (let column = 0; column < TRAFFIC_WIDTH; column++) row[column] = cells[first * ROW_WIDTH + column]!;
    const isSingle = nexts[first] === NO_ROW;
    let [hoursOfDay, hourlyRows, lastHour] = [0, 0, 0];
    for (let part = first; part !== NO_ROW; part = nexts[part]!) {
      const at = part * ROW_WIDTH;
      const hour = cells[at + C.hour]! | 0;
      row[C.hour] = Math.min(row[C.hour]!, hour);
      lastHour = Math.max(lastHour, hour);
      hoursOfDay |= 1 << (hour % HOURS_PER_DAY);
      hourlyRows++;
      for (let source = sourceStarts[part]!; source < sourceStarts[part + 1]!; source++)
        file.addItem(C.remote_ports, sources[source]!);
      if (isSingle) break;
      file.addItem(C.hours, hour);
      file.addItem(C.hourly_packets, cells[at + C.packets_sent]! + cells[at + C.packets_received]!);
      if (part !== first) this.addCounts(cells, at);
    }
    row[C.last_hour] = lastHour;
    row[C.hours_of_day] = hoursOfDay;
    row[C.hourly_rows] = hourlyRows;
    file.add(row);
  }

  private addCounts(cells: Float64Array, at: number): void {
    const { row } = this;
    for (let index = 0; index < ADDED.length; index++) {
      const sum = row[ADDED[index]!]! + cells[at + ADDED[index]!]!;
      row[ADDED[index]!] = sum < MOST_COUNTED ? sum : MOST_COUNTED;
    }
  }
}

/** What else the rows of a day row agree on. */
function kindOf(cells: Float64Array, at: number): number {
  return (
    cells[at + C.protocol]! |
    (cells[at + C.inbound]! << 8) |
    (cells[at + C.served]! << 9) |
    (cells[at + C.has_flags]! << 10) |
    (cells[at + C.has_counts]! << 11) |
    (cells[at + C.packets_sent]! > cells[at + C.packets_rejected]! ? 1 << 12 : 0) |
    (cells[at + C.packets_unjoined] === 0 ? 1 << 13 : 0)
  );
}
