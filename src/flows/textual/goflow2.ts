import { isRefusal } from "../decoded/flow";
import { type Json, jsonDecoder, pick } from "./objects";
import type { Value } from "./values";

const START_KEYS = ["time_flow_start_ns", "time_flow_start_ms", "time_flow_start", "TimeFlowStartMs", "TimeFlowStart"];
const END_KEYS = ["time_flow_end_ns", "time_flow_end_ms", "time_flow_end", "TimeFlowEndMs", "TimeFlowEnd"];
const RECEIVED_KEYS = ["time_received_ns", "time_received", "TimeReceived"];

/** The JSON of goflow2, versions 1 and 2. It writes zero for whatever the exporter did not send. */
export const goflow2 = jsonDecoder({
  name: "goflow2-json",
  recognises: (object) =>
    pick(object, "src_addr", "SrcAddr") !== undefined && pick(object, ...START_KEYS, ...RECEIVED_KEYS) !== undefined,
  toEntry(object) {
    const [src, dst] = [pick(object, "src_addr", "SrcAddr"), pick(object, "dst_addr", "DstAddr")];
    // sFlow also samples frames that are not IP.
    if (src === undefined && dst === undefined) return undefined;
    const end = firstSet(object, END_KEYS) ?? firstSet(object, RECEIVED_KEYS);
    const status = Number(pick(object, "forwarding_status", "ForwardingStatus"));
    return {
      start: firstSet(object, START_KEYS) ?? end,
      end,
      src,
      dst,
      srcPort: pick(object, "src_port", "SrcPort"),
      dstPort: pick(object, "dst_port", "DstPort"),
      protocol: pick(object, "proto", "Proto", "ProtoName"),
      packets: firstSet(object, ["packets", "Packets"]),
      bytes: firstSet(object, ["bytes", "Bytes"]),
      flags: pick(object, "tcp_flags", "TCPFlags", "TcpFlags"),
      samplingRate: pick(object, "sampling_rate", "SamplingRate"),
      rejected: isRefusal(status) || undefined,
    };
  },
});

function firstSet(object: Json, keys: readonly string[]): Value | undefined {
  for (const key of keys) {
    const value = pick(object, key);
    if (value && value !== "0") return value;
  }
  return undefined;
}
