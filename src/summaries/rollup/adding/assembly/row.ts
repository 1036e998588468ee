/** As `MOST_COUNTED` in ../../../schema.ts. */
export const MOST_COUNTED: i64 = 1_000_000_000_000_000_000;

/** A row of `traffic`, in the order of `TRAFFIC_COLUMNS`. A text is its position in a lexicon. */
@unmanaged
export class Traffic {
  hour: i64;
  organization: i64;
  vm: i64;
  interfaceId: i64;
  local: i64;
  remote: i64;
  protocol: i64;
  inbound: i64;
  port: i64;
  /** How many it has. */
  remotePorts: i64;
  packetsSent: i64;
  packetsReceived: i64;
  packetsRejected: i64;
  synSent: i64;
  rstSent: i64;
  finSent: i64;
  synReceived: i64;
  rstReceived: i64;
  finReceived: i64;
  served: i64;
  hasFlags: i64;
  hasCounts: i64;
  samplingRate: i64;
  bytesSent: i64;
  bytesReceived: i64;
  packetsUnjoined: i64;
  pair: i64;
}

/** The rest are in the order of `DAY_COLUMNS`. */
@unmanaged
export class DayRow extends Traffic {
  lastHour: i64;
  hoursOfDay: i64;
  hourlyRows: i64;
  hours: i64;
  hourlyPackets: i64;
}

/** In the order of `TCP_RECORD_COLUMNS`. */
@unmanaged
export class TcpRecord {
  hour: i64;
  second: i64;
  duration: i64;
  pair: i64;
  port: i64;
  remotePort: i64;
  packetsSent: i64;
  bytesSent: i64;
  packetsReceived: i64;
  bytesReceived: i64;
  opens: i64;
  closes: i64;
}

/** What ../pairs.ts gives of each pair. */
@unmanaged
export class Pair {
  hash: i64;
  owner: i32;
  /** The owner too, or `NULL`. */
  interfaceId: i32;
}

export function plus(count: i64, more: i64): i64 {
  return min(count + more, MOST_COUNTED);
}
