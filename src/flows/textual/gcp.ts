import { InputError } from "../../base/errors";
import type { Decoder } from "../decoded/decoder";
import { inner, type Json, jsonDecoder, pick } from "./objects";

/** A whole log entry, or its payload alone. */
function payloadOf(object: Json): Json {
  return inner(object, "jsonPayload") ?? inner(object, "json_payload") ?? object;
}

/** Firewall-rule logs have a connection too, but no reporter. */
function isFlow(payload: Json): boolean {
  return inner(payload, "connection") !== undefined && pick(payload, "reporter") !== undefined;
}

/** Their bytes are payload alone, so they are left out. */
const entries = jsonDecoder({
  name: "gcp-vpc-json",
  recognises: (object) => isFlow(payloadOf(object)),
  isSampled: () => true,
  toEntry(object) {
    const payload = payloadOf(object);
    if (!isFlow(payload)) return undefined;
    const connection = inner(payload, "connection");
    const side = String(payload.reporter).toLowerCase();
    const [instance, vpc] = [inner(payload, `${side}_instance`), inner(payload, `${side}_vpc`)];
    const project =
      pick(instance, "project_id") ??
      pick(vpc, "project_id") ??
      pick(inner(inner(object, "resource"), "labels"), "project_id");
    const dropped = payload.disposition === "DROPPED";
    // A gateway reports traffic that is only passing.
    const byHost = side === "src" || side === "dest";
    return {
      start: pick(payload, "start_time") ?? pick(object, "timestamp"),
      end: pick(payload, "end_time"),
      src: pick(connection, "src_ip"),
      dst: pick(connection, "dest_ip"),
      srcPort: pick(connection, "src_port"),
      dstPort: pick(connection, "dest_port"),
      protocol: pick(connection, "protocol"),
      packets: pick(payload, ...(dropped ? ["packets_dropped"] : []), "packets_sent"),
      rejected: dropped || undefined,
      scaled: true,
      srcIsLocal: byHost ? side === "src" : undefined,
      organization: byHost ? project?.toString() : undefined,
      vm: pick(instance, "vm_name")?.toString(),
      network: vpc && `${pick(vpc, "project_id")}/${pick(vpc, "vpc_name")}`,
    };
  },
});

/** GCP VPC flow logs, from `gcloud logging read`, a sink or BigQuery. */
export const gcp: Decoder<true> = {
  ...entries,
  detect(head, options) {
    if (!/^jsonPayload:$/m.test(head.text)) return entries.detect(head, options);
    throw new InputError("these GCP log entries are YAML. Run gcloud logging read again with --format=json.");
  },
};
