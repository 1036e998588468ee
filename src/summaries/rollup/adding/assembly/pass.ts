import { Rows } from "../../../../base/parquet/assembly/rows";
import { NULL } from "../../../../base/parquet/cells";
import { CLOSES, CONTINUES, JOINABLE, OPENS } from "../traits";
import { Addend, Addends, BUCKETS } from "./addends";
import { DayRows } from "./days";
import { addSources, HourlyRows } from "./hours";
import { BucketSorter, SORTED_BYTES, Sorted } from "./order";
import { Pair, TcpRecord } from "./row";

/** After one sort, a single pass over a slice's addends gives all three of its files. */
export class Pass {
  private readonly hourly: HourlyRows = new HourlyRows();
  private readonly record: TcpRecord = changetype<TcpRecord>(heap.alloc(offsetof<TcpRecord>()));

  /** `pairs` is the address of a `Pair` for each. */
  constructor(
    private readonly pairs: usize,
    private readonly traffic: Rows,
    private readonly records: Rows,
    private readonly days: DayRows | null,
  ) {}

  run(addends: Addends): void {
    const sorter = new BucketSorter();
    let pairAndPort: u64 = 0;
    for (let bucket: u32 = 0; bucket < BUCKETS; bucket++) {
      sorter.sort(addends, bucket);
      for (let at = sorter.items.start, end = at + sorter.bytes; at < end; at += SORTED_BYTES) {
        const item = changetype<Sorted>(at);
        if (item.key >> 16 !== pairAndPort) this.endPort();
        pairAndPort = item.key >> 16;
        const pair = changetype<Pair>(this.pairs + item.addend.pair * offsetof<Pair>());
        this.hourly.add(item.addend, pair);
        if (item.addend.traits & JOINABLE) this.writeRecord(item.addend, pair);
      }
    }
    this.endPort();
  }

  private endPort(): void {
    const hourly = this.hourly;
    hourly.finish();
    for (let number: u32 = 0; number < hourly.count; number++) {
      addSources(hourly.at(number), unchecked(this.traffic.lists[0]));
      this.traffic.add(changetype<usize>(hourly.at(number)));
    }
    const days = this.days;
    if (days) days.add(hourly);
    hourly.clear();
  }

  private writeRecord(addend: Addend, pair: Pair): void {
    const record = this.record;
    record.hour = addend.hour;
    record.second = addend.second;
    record.duration = addend.duration;
    record.pair = pair.hash;
    record.port = addend.ports >> 16;
    record.remotePort = addend.ports & 0xffff;
    record.packetsSent = addend.sent;
    record.bytesSent = addend.bytesSent;
    record.packetsReceived = addend.received;
    record.bytesReceived = addend.bytesReceived;
    record.opens = select<i64>(i64((addend.traits & OPENS) !== 0), NULL, addend.traits & (OPENS | CONTINUES));
    record.closes = i64((addend.traits & CLOSES) !== 0);
    this.records.add(changetype<usize>(record));
  }
}
