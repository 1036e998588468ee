import type { Group, Rule } from "../../firewall/types";
import { onlyPortOf } from "./lists";

function shellWord(text: string): string {
  return /^[\w./:=,-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function awsCommand(rule: Rule): string[] {
  const revoke = ["aws", "ec2", "revoke-security-group-ingress", "--group-id", rule.group];
  if (rule.id) return [...revoke, "--security-group-rule-ids", rule.id];
  const [{ value }, span] = [rule.sources[0]!, rule.ports[0]!];
  const traffic =
    rule.protocol === "any"
      ? "IpProtocol=-1"
      : `IpProtocol=${rule.protocol === 6 ? "tcp" : "udp"},FromPort=${span.from},ToPort=${span.to}`;
  const source = value.includes(":") ? `Ipv6Ranges=[{CidrIpv6=${value}}]` : `IpRanges=[{CidrIp=${value}}]`;
  return [...revoke, "--ip-permissions", `${traffic},${source}`];
}

function azureCommand(rule: Rule, { resourceGroup, name, id }: Group): string[] {
  const place =
    resourceGroup && name
      ? ["--resource-group", resourceGroup, "--nsg-name", name, "--name", rule.id!]
      : ["--ids", `${id}/securityRules/${rule.id}`];
  return ["az", "network", "nsg", "rule", "delete", ...place];
}

/** How to remove someone else's rule, and what else would go with it. The command comes last, ready to copy. */
export function removalAdvice(rule: Rule, group: Group, otherVms: readonly string[]): string {
  const command = (group.cloud === "aws" ? awsCommand(rule) : azureCommand(rule, group)).map(shellWord).join(" ");
  return [
    ...(onlyPortOf(rule) ? [] : ["It covers other ports too: give those their own rules first."]),
    ...(otherVms.length > 0 ? [`It also serves ${otherVms.join(", ")}, which this list does not.`] : []),
    `Once the list is applied, remove it where it is defined, or run: ${command}`,
  ].join(" ");
}
