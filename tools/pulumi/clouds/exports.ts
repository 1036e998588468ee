// Carries rules between the stand-in clouds and the formats in which the real clouds export them.
import type { Firewall, Group, Rule } from "../../../src/firewall/types";
import type { StandInAws } from "./aws";
import type { SecurityRule, StandInAzure } from "./azure";
import type { IngressRule } from "./ec2";

const PROTOCOLS: Readonly<Record<string, string>> = { 6: "tcp", 17: "udp" };

/** As `aws ec2 describe-security-groups` prints it. */
export function awsExport(groups: readonly string[], rules: readonly IngressRule[]): string {
  const permission = ({ ipProtocol, fromPort, toPort, cidrIpv4, cidrIpv6, description }: IngressRule) => ({
    IpProtocol: ipProtocol,
    FromPort: fromPort,
    ToPort: toPort,
    IpRanges: cidrIpv4 ? [{ CidrIp: cidrIpv4, Description: description }] : [],
    Ipv6Ranges: cidrIpv6 ? [{ CidrIpv6: cidrIpv6, Description: description }] : [],
  });
  const SecurityGroups = groups.map((GroupId) => ({
    GroupId,
    IpPermissions: rules.filter((rule) => rule.securityGroupId === GroupId).map(permission),
  }));
  return JSON.stringify({ SecurityGroups });
}

/** As `az network nsg list` prints it. Each group is "resource-group/name". */
export function azureExport(groups: readonly string[], rules: readonly SecurityRule[]): string {
  const nsgs = groups.map((group) => {
    const [resourceGroup, name] = group.split("/");
    const securityRules = rules
      .filter((rule) => rule.resourceGroupName === resourceGroup && rule.networkSecurityGroupName === name)
      .map((rule) => ({ sourcePortRange: "*", destinationAddressPrefix: "*", ...rule, name: rule.securityRuleName }));
    const type = "Microsoft.Network/networkSecurityGroups";
    const id = `/subscriptions/stand-in/resourceGroups/${resourceGroup}/providers/${type}/${name}`;
    return { id, name, resourceGroup, type, securityRules };
  });
  return JSON.stringify(nsgs);
}

function ingressRules({ group, protocol, ports, sources }: Rule): IngressRule[] {
  return sources
    .filter(({ kind }) => kind === "range")
    .map(({ value }) => ({
      securityGroupId: group,
      ipProtocol: protocol === "any" ? "-1" : (PROTOCOLS[protocol] ?? String(protocol)),
      fromPort: ports[0]?.from,
      toPort: ports[0]?.to,
      [value.includes(":") ? "cidrIpv6" : "cidrIpv4"]: value,
    }));
}

function securityRule(group: Group, { id, priority, action, protocol, ports, sources }: Rule): SecurityRule {
  const values = sources.map(({ value }) => value);
  return {
    resourceGroupName: group.resourceGroup!,
    networkSecurityGroupName: group.name!,
    securityRuleName: id!,
    priority: priority!,
    access: action === "allow" ? "Allow" : "Deny",
    direction: "Inbound",
    protocol: protocol === "any" ? "*" : (PROTOCOLS[protocol] ?? String(protocol)),
    ...(values.length === 1 ? { sourceAddressPrefix: values[0] } : { sourceAddressPrefixes: values }),
    destinationPortRange: ports.map(({ from, to }) => `${from}-${to}`).join(","),
  };
}

/** Gives the stand-in clouds the rules that others own, so that duplicates and clashes would show. */
export async function seedClouds({ groups }: Firewall, aws: StandInAws, azure: StandInAzure): Promise<void> {
  for (const group of groups) {
    for (const rule of group.rules.filter(({ own, builtIn }) => !own && !builtIn)) {
      if (group.cloud === "azure") azure.put(securityRule(group, rule));
      if (group.cloud === "aws") for (const ingress of ingressRules(rule)) await aws.ec2.authorize(ingress);
    }
  }
}
