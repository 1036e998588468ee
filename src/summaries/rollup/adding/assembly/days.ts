import { Numbering } from "../../../../base/assembly/numbering";
import { Room } from "../../../../base/assembly/room";
import { Rows } from "../../../../base/parquet/assembly/rows";
import { addSources, HourlyRow, HourlyRows } from "./hours";
import { DayRow, plus, Traffic } from "./row";

const HOURS_PER_DAY: u32 = 24;

/** Writes day rows, as `addUpDays` defines them. */
export class DayRows {
  private readonly keys: Numbering = new Numbering();
  /** The hourly rows of each day row are a chain, which begins here. */
  private readonly firsts: Room = new Room();
  private readonly row: DayRow = changetype<DayRow>(heap.alloc(offsetof<DayRow>()));

  constructor(private readonly file: Rows) {}

  /** Takes all the rows of one pair and port. */
  add(hourly: HourlyRows): void {
    const firsts = this.firsts.reserve(hourly.count * 4);
    for (let number: u32 = 0; number < hourly.count; number++) {
      const part = hourly.at(number);
      const known = this.keys.size;
      const key = (u64(u32(part.hour) / HOURS_PER_DAY) << 32) | kindOf(part);
      const group = this.keys.add(key, u32(part.samplingRate));
      part.nextOfDay = group === known ? 0 : i32.load(firsts + group * 4);
      i32.store(firsts + group * 4, changetype<i32>(part));
    }
    for (let group: u32 = 0; group < this.keys.size; group++)
      this.write(changetype<HourlyRow>(i32.load(firsts + group * 4)));
    this.keys.clear();
  }

  private write(first: HourlyRow): void {
    const row = this.row;
    const lists = this.file.lists;
    for (let at: usize = 0; at < offsetof<Traffic>(); at += 8)
      i64.store(changetype<usize>(row) + at, i64.load(changetype<usize>(first) + at));
    row.lastHour = row.hoursOfDay = row.hourlyRows = 0;
    for (let part = first; changetype<usize>(part) !== 0; part = changetype<HourlyRow>(part.nextOfDay)) {
      if (row.hourlyRows++ > 0) addCounts(row, part);
      row.hour = min(row.hour, part.hour);
      row.lastHour = max(row.lastHour, part.hour);
      row.hoursOfDay |= 1 << (u32(part.hour) % HOURS_PER_DAY);
      addSources(part, unchecked(lists[0]));
      if (first.nextOfDay === 0) break;
      unchecked(lists[1]).add(part.hour);
      unchecked(lists[2]).add(part.packetsSent + part.packetsReceived);
    }
    this.file.add(changetype<usize>(row));
  }
}

/** What else the rows of a day row agree on. */
function kindOf(row: Traffic): u64 {
  const alike = i64(row.packetsSent > row.packetsRejected) | (i64(row.packetsUnjoined === 0) << 1);
  return (
    alike | (row.inbound << 2) | (row.served << 3) | (row.hasFlags << 4) | (row.hasCounts << 5) | (row.protocol << 6)
  );
}

function addCounts(row: Traffic, part: Traffic): void {
  row.packetsSent = plus(row.packetsSent, part.packetsSent);
  row.packetsReceived = plus(row.packetsReceived, part.packetsReceived);
  row.packetsRejected = plus(row.packetsRejected, part.packetsRejected);
  row.packetsUnjoined = plus(row.packetsUnjoined, part.packetsUnjoined);
  row.bytesSent = plus(row.bytesSent, part.bytesSent);
  row.bytesReceived = plus(row.bytesReceived, part.bytesReceived);
  row.synSent += part.synSent;
  row.rstSent += part.rstSent;
  row.finSent += part.finSent;
  row.synReceived += part.synReceived;
  row.rstReceived += part.rstReceived;
  row.finReceived += part.finReceived;
}
