/** From the widest scope to the narrowest. */
export const LEVELS = ["cloud", "organization", "vm", "endpoint"] as const;
export type Level = (typeof LEVELS)[number];

/** The 21 measures of the paper's appendix, in its order, each with its meaning in plain words. */
export const MEASURES = {
  idle_hour_share: "share of hours with no traffic",
  hourly_peak_ratio: "busiest hour over the average hour",
  hourly_mean: "packets an hour",
  hourly_deviation: "spread of packets between hours",
  daily_peak_ratio: "busiest day over the average day",
  daily_mean: "packets a day",
  daily_deviation: "spread of packets between days",
  sent_tcp_share: "share of its packets that are TCP",
  sent_syn_share: "share of its packets that open a connection (SYN)",
  sent_rst_share: "share of its packets that reset a connection (RST)",
  sent_fin_share: "share of its packets that close a connection (FIN)",
  received_tcp_share: "share of replies that are TCP",
  received_syn_share: "share of replies that accept a connection (SYN)",
  received_rst_share: "share of replies that reset a connection (RST)",
  received_fin_share: "share of replies that close a connection (FIN)",
  vm_share: "share of VMs that it calls",
  vms_per_packet: "VMs called per packet",
  source_port_share: "share of all ports that it calls from",
  target_port_share: "share of all ports that it calls",
  source_ports_per_packet: "ports called from per packet",
  target_ports_per_packet: "ports called per packet",
} as const;
export type Measure = keyof typeof MEASURES;

export const MEASURE_NAMES = Object.keys(MEASURES) as Measure[];

/** All 84, level by level, such as `cloud_idle_hour_share`. Saved models hold these names. */
export const FEATURE_NAMES: readonly string[] = LEVELS.flatMap((level) =>
  MEASURE_NAMES.map((measure) => `${level}_${measure}`),
);
