/**
 * The columns of `traffic`, the relation that every reader of summaries sees. A row is one hour of one remote
 * address's traffic with one port of one VM. A key may repeat, so readers add rows up. "Sent" is by the remote.
 */
export const TRAFFIC_COLUMNS = {
  /** Hours since the Unix epoch, UTC. */
  hour: "INTEGER",
  organization: "VARCHAR",
  /** The instance or VM id, else the interface, else the address. Azure ids are in lower case. */
  vm: "VARCHAR",
  /** The interface that logged the traffic; null when unknown. */
  interface: "VARCHAR",
  /** The VM's own address, spelled as `formatAddress` does. */
  local: "VARCHAR",
  /** Spelled as `formatAddress` does. */
  remote: "VARCHAR",
  /** The IANA number. */
  protocol: "INTEGER",
  /** True when the remote is the client; false for connections that the VM opened. */
  inbound: "BOOLEAN",
  /** The server's port; 0 for a protocol without ports. */
  port: "INTEGER",
  /** The distinct ports that the remote called from; empty when not inbound. */
  remote_ports: "INTEGER[]",
  /** Scaled by the sampling rate. A flow logged without a count is one packet. Includes rejected packets. */
  packets_sent: "BIGINT",
  packets_received: "BIGINT",
  /** The part of `packets_sent` that a firewall turned away. */
  packets_rejected: "BIGINT",
  syn_sent: "BIGINT",
  rst_sent: "BIGINT",
  fin_sent: "BIGINT",
  syn_received: "BIGINT",
  rst_received: "BIGINT",
  fin_received: "BIGINT",
  /** The row shows that something listens on the port: more came back than a reset. */
  served: "BOOLEAN",
  /** Whether the log carried TCP flags. */
  has_flags: "BOOLEAN",
  /** Whether the log carried packet counts. */
  has_counts: "BOOLEAN",
  /** One packet in this many was logged; 1 when unsampled. */
  sampling_rate: "INTEGER",
} as const;

/** Whole hours since the Unix epoch, UTC; `toHour` is the first hour outside. */
export interface Window {
  readonly fromHour: number;
  readonly toHour: number;
}

/** A time in which the absence of a caller proves nothing. */
export interface Gap extends Window {
  readonly kind: "skipped-data" | "missing-hours" | "missing-template" | "unreadable";
  /** The one interface affected, when the gap is not general. */
  readonly interface?: string;
}

/** What `attachSummaries` knows about a folder of summaries without reading its rows. */
export interface Coverage extends Window {
  readonly gaps: readonly Gap[];
}
