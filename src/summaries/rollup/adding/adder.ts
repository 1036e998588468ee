import { randomInt } from "node:crypto";
import { Packer } from "../../../base/parquet/packed";
import { readRowGroups } from "../../../base/parquet/reader";
import { readUnpacked } from "../../../base/parquet/unpacked";
import { copyIn } from "../../../base/wasm";
import { PORTED_PROTOCOLS } from "../../../flows/record";
import { sortedFileAt } from "../../connections/sorted-file";
import { DAY_COLUMN_TYPES } from "../../days/rows";
import { fieldsOf } from "../../fields";
import { TRAFFIC_COLUMNS } from "../../schema";
import { ROLES, SERVING_SIGNS } from "../../tuning";
import { FIRST_UNPRIVILEGED_PORT } from "../roles";
import type { CallsOut, Links } from "./links";
import type { Pairs } from "./pairs";
import { HAS_PORTS, IS_SERVICE_PORT } from "./traits";

const ADDEND_BYTES = 64;
/** Those that assembly/plain-records.ts reads, in its order. */
const PLAIN_COLUMNS = [
  ...["link", "hour", "second", "duration_seconds", "ports"],
  ...["protocol", "packets", "bytes", "flags", "traits"],
];

const NUMBERS = new Uint8Array(65_536).fill(IS_SERVICE_PORT, 0, FIRST_UNPRIVILEGED_PORT);
for (const port of ROLES.servicePorts) NUMBERS[port] = IS_SERVICE_PORT;
for (const protocol of PORTED_PROTOCOLS) NUMBERS[protocol]! |= HAS_PORTS;

const SIGN_COLUMNS = {
  number: "INTEGER",
  hour: "INTEGER",
  plain: "BOOLEAN",
  local_port: "INTEGER",
  remote_port: "INTEGER",
  traits: "INTEGER",
};

/** Scratch files of plain records, and which of them to take. */
export interface PlainFiles {
  readonly paths: readonly string[];
  /** Ascending. */
  readonly hours: readonly number[];
  readonly links: Links;
}

export interface SlicePaths {
  readonly traffic: string;
  readonly records: string;
  readonly days?: string;
}

/**
 * Plain data, which can go to another thread. A slice begins with its pairs, goes on with its flows, and ends with its
 * paths. To sift signs is a task by itself.
 */
export type AddingOrder =
  | { readonly pairs: Pairs }
  | { readonly fetched: Uint8Array }
  | { readonly plain: PlainFiles; readonly callsOut: CallsOut }
  | { readonly paths: SlicePaths }
  | { readonly plain: PlainFiles; readonly signsPath: string };

export const endsTask = (order: AddingOrder): boolean => "paths" in order || "signsPath" in order;

/** Those of assembly/adding.ts. */
interface Routines {
  reset(seedHigh: number, seedLow: number): void;
  createAddends(pairs: number): number;
  addFetched(addends: number, table: number, rows: number): void;
  createLinks(table: number, rows: number): number;
  createPlainRecords(
    links: number,
    numbers: number,
    bytes: number,
    isTaken: number,
    from: number,
    hours: number,
  ): number;
  createCallsOut(table: number, rows: number): number;
  createSieve(file: number): number;
  siftPlain(records: number, table: number, rows: number, sieve: number): void;
  addPlain(records: number, table: number, rows: number, callsOut: number, addends: number): void;
  addUp(addends: number, pairs: number, traffic: number, records: number, days?: number): void;
}

/**
 * Turns the flows of one slice after another into its stored files. Each flow becomes an addend of 64 bytes. These are
 * sorted by pair and ports, and one pass then gives the traffic, its day rows and the TCP records.
 */
export class Adder {
  private readonly packer = new Packer<Routines>(__dirname, "adding.wasm");
  private readonly routines = this.packer.routines;
  private pairs!: Pairs;
  private addends = 0;
  /** Where tables are handed over. */
  private table = { address: 0, bytes: 0 };

  obey(order: AddingOrder): void {
    if ("pairs" in order) this.begin(order.pairs);
    else if ("fetched" in order) this.addFetched(order.fetched);
    else if ("callsOut" in order) this.addPlain(order.plain, order.callsOut);
    else if ("paths" in order) this.write(order.paths);
    else this.siftSigns(order.plain, order.signsPath);
  }

  private reset(): void {
    this.routines.reset(randomInt(2 ** 32), randomInt(2 ** 32));
    this.table = { address: 0, bytes: 0 };
  }

  private begin(pairs: Pairs): void {
    this.reset();
    this.pairs = pairs;
    this.addends = this.routines.createAddends(pairs.count);
  }

  private roomForTable(bytes: number): Buffer {
    if (bytes > this.table.bytes) this.table = { address: this.routines.allocate(2 * bytes), bytes: 2 * bytes };
    return this.packer.bytesAt(this.table.address, bytes);
  }

  private addFetched(table: Uint8Array): void {
    this.roomForTable(table.length).set(table);
    this.routines.addFetched(this.addends, this.table.address, table.length / ADDEND_BYTES);
  }

  private addPlain(plain: PlainFiles, columns: CallsOut): void {
    const callsOut = this.routines.createCallsOut(copyIn(this.routines, ...columns), columns[0].length);
    this.eachTable(plain, (records, table, rows) =>
      this.routines.addPlain(records, table, rows, callsOut, this.addends),
    );
  }

  private siftSigns(plain: PlainFiles, path: string): void {
    this.reset();
    this.packer.write([{ path, fields: fieldsOf(SIGN_COLUMNS, ["plain"]) }], ([file]) => {
      const sieve = this.routines.createSieve(file!);
      this.eachTable(plain, (records, table, rows) => this.routines.siftPlain(records, table, rows, sieve));
    });
  }

  private eachTable(
    { paths, hours, links }: PlainFiles,
    take: (records: number, table: number, rows: number) => void,
  ): void {
    const { routines } = this;
    const from = hours[0]!;
    const isTaken = new Uint8Array(hours.at(-1)! + 1 - from);
    for (const hour of hours) isTaken[hour - from] = 1;
    const records = routines.createPlainRecords(
      routines.createLinks(copyIn(routines, ...links), links[0].length),
      copyIn(routines, NUMBERS),
      SERVING_SIGNS.payloadPacketBytes,
      copyIn(routines, isTaken),
      from,
      isTaken.length,
    );
    for (const path of paths) {
      for (const group of readRowGroups(path)) {
        readUnpacked(path, group, PLAIN_COLUMNS, this.roomForTable(group.length));
        take(records, this.table.address, group.rows);
      }
    }
  }

  private write(paths: SlicePaths): void {
    const { table, lexicons } = this.pairs;
    const fileOf = (path: string, columns: Record<string, string>) => ({
      path,
      fields: fieldsOf(columns, ["interface"], lexicons),
    });
    const files = [
      fileOf(paths.traffic, TRAFFIC_COLUMNS),
      sortedFileAt(paths.records),
      ...(paths.days ? [fileOf(paths.days, { ...TRAFFIC_COLUMNS, ...DAY_COLUMN_TYPES })] : []),
    ];
    this.packer.write(files, ([traffic, records, days]) =>
      this.routines.addUp(this.addends, copyIn(this.routines, table), traffic!, records!, days),
    );
  }
}
