import { scatter } from "../../../../base/assembly/numbering";
import { allocateZeros } from "../../../../base/assembly/room";
import { Rows } from "../../../../base/parquet/assembly/rows";
import { NULL } from "../../../../base/parquet/cells";
import { DELIVERED, OURS, REJECTED, SERVES } from "../traits";
import { Column, PlainRecords, Role } from "./plain-records";

const REMEMBERED_BITS = 14;

/** In the order of `SIGN_COLUMNS` in ../adder.ts. */
@unmanaged
class Sign {
  place: i64;
  hour: i64;
  plain: i64;
  localPort: i64;
  remotePort: i64;
  traits: i64;
}

/** Writes what records show of who serves, but not what it has lately written. Most records repeat an earlier one in that. */
export class SignSieve {
  private readonly remembered: usize = allocateZeros(16 << REMEMBERED_BITS);
  private readonly sign: Sign = changetype<Sign>(heap.alloc(offsetof<Sign>()));

  constructor(private readonly file: Rows) {}

  /** Takes the record at hand. */
  add(record: PlainRecords): void {
    const role = record.role;
    // Anyone can send anything, so a settled record says nothing unless the VM sent it.
    if (role !== Role.Unsettled && !record.isOurs) return;
    const ports = record.ports & (role === Role.Inbound ? 0xffff0000 : role === Role.Outbound ? 0xffff : 0xffffffff);
    let traits = record.get(Column.Protocol);
    if (record.isOurs) traits |= OURS;
    if (record.isRejected) traits |= REJECTED;
    if (record.answers) traits |= SERVES;
    if (record.delivers) traits |= DELIVERED;
    const where = (u64(record.place) << 32) | u64(u32(ports));
    const what = (u64(record.get(Column.Hour)) << 34) | (u64(role) << 32) | u64(traits);
    const slot = this.remembered + usize(scatter(where ^ scatter(what)) >> (64 - REMEMBERED_BITS)) * 16;
    if (i64.load(slot) === where && i64.load(slot, 8) === what) return;
    i64.store(slot, where);
    i64.store(slot, what, 8);

    const sign = this.sign;
    sign.place = record.place;
    sign.hour = record.get(Column.Hour);
    sign.plain = role === Role.Unsettled ? i64(NULL) : i64(role === Role.Inbound);
    sign.localPort = record.ports >> 16;
    sign.remotePort = record.ports & 0xffff;
    sign.traits = traits;
    this.file.add(changetype<usize>(sign));
  }
}
