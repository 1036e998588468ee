import { IPv4, IPv6, parseCIDR } from "ipaddr.js";
import { cidrHolds, type ResourceKind, StandInCloud } from "./cloud";
import { type Ec2, type IngressRule, MemoryEc2, type StoredRule } from "./ec2";

const DESCRIPTION = /^[\w .:/()#,@[\]+=;{}!$*-]{0,255}$/;

const sourceOf = (rule: IngressRule) => rule.cidrIpv4 ?? rule.cidrIpv6 ?? "";

function permission(rule: IngressRule): string {
  return [rule.securityGroupId, rule.ipProtocol, rule.fromPort, rule.toPort, parseCIDR(sourceOf(rule))].join(" ");
}

function checkShape(rule: IngressRule): void {
  const source = sourceOf(rule);
  const family = rule.cidrIpv4 ? IPv4 : IPv6;
  if (Boolean(rule.cidrIpv4) === Boolean(rule.cidrIpv6) || !family.isValidCIDR(source)) {
    throw new Error("InvalidParameterValue: give exactly one CIDR block, in the field for its family.");
  }
  if (String(family.networkAddressFromCIDR(source)) !== String(parseCIDR(source)[0])) {
    throw new Error(`InvalidParameterValue: ${source} has host bits set.`);
  }
  if (!DESCRIPTION.test(rule.description ?? "")) throw new Error("InvalidParameterValue: invalid rule description.");
}

/** Security groups with AWS's documented limits and errors, which include those that moto lacks. */
export class StandInAws extends StandInCloud {
  readonly kinds: Readonly<Record<string, ResourceKind>> = {
    "aws:vpc/securityGroupIngressRule:SecurityGroupIngressRule": {
      replacedBy: ["securityGroupId"],
      replacedByPresence: ["cidrIpv4", "cidrIpv6"],
      create: (inputs) => this.authorize(inputs as IngressRule),
      read: async (id) => {
        const found = await this.find(id);
        return found && { ...found, id: undefined };
      },
      update: async (id, inputs) => {
        await this.check(inputs as IngressRule, id);
        await this.ec2.modify({ ...(inputs as IngressRule), id });
      },
      delete: (id) => this.revoke(id),
    },
    "aws:ec2/securityGroup:SecurityGroup": {
      replacedBy: ["name", "description", "vpcId"],
      create: () => this.ec2.createGroup(),
      read: async () => ({}),
      update: async () => undefined,
      delete: (id) => this.ec2.deleteGroup(id),
    },
  };

  constructor(
    readonly ec2: Ec2 = new MemoryEc2(),
    private readonly rulesPerGroup = 60,
  ) {
    super();
  }

  async authorize(rule: IngressRule): Promise<string> {
    await this.check(rule);
    return this.ec2.authorize(rule);
  }

  /** Like the real provider, takes a rule that is already gone for deleted. */
  async revoke(id: string): Promise<void> {
    const rule = await this.find(id);
    if (rule) await this.ec2.revoke(rule);
  }

  /** Who gets in now, on an interface that has all of `groups`. */
  async gate(groups: readonly string[]): Promise<(port: string, address: string) => boolean> {
    const rules = (await this.ec2.rules()).filter((rule) => groups.includes(rule.securityGroupId));
    return (port, address) => {
      const [number, protocol] = [Number.parseInt(port, 10), port.split("/")[1]];
      const covers = ({ ipProtocol, fromPort = 0, toPort = 0 }: IngressRule) =>
        ipProtocol === "-1" || (ipProtocol === protocol && fromPort <= number && number <= toPort);
      return rules.some((rule) => covers(rule) && cidrHolds(sourceOf(rule), address));
    };
  }

  private async find(id: string): Promise<StoredRule | undefined> {
    return (await this.ec2.rules()).find((rule) => rule.id === id);
  }

  private async check(rule: IngressRule, id?: string): Promise<void> {
    checkShape(rule);
    const others = (await this.ec2.rules()).filter(
      (each) => each.securityGroupId === rule.securityGroupId && each.id !== id,
    );
    if (others.some((other) => permission(other) === permission(rule))) {
      throw new Error(`InvalidPermission.Duplicate: the specified rule "${permission(rule)}" already exists.`);
    }
    if (others.filter((other) => Boolean(other.cidrIpv4) === Boolean(rule.cidrIpv4)).length >= this.rulesPerGroup) {
      throw new Error(
        "RulesPerSecurityGroupLimitExceeded: the maximum number of rules per security group has been reached.",
      );
    }
  }
}
