/** An inbound rule, with the names of the Pulumi resource's inputs. */
export type IngressRule = {
  readonly securityGroupId: string;
  readonly ipProtocol: string;
  readonly fromPort?: number;
  readonly toPort?: number;
  readonly cidrIpv4?: string;
  readonly cidrIpv6?: string;
  readonly description?: string;
};

export type StoredRule = IngressRule & { readonly id: string };

/** The EC2 calls behind the stand-in AWS provider. */
export interface Ec2 {
  createGroup(): Promise<string>;
  deleteGroup(id: string): Promise<void>;
  authorize(rule: IngressRule): Promise<string>;
  modify(rule: StoredRule): Promise<void>;
  revoke(rule: StoredRule): Promise<void>;
  /** The inbound rules of the groups made through this object. */
  rules(): Promise<StoredRule[]>;
}

/** Keeps rules and judges nothing. It takes any group id, so a deployment can name groups that exist elsewhere. */
export class MemoryEc2 implements Ec2 {
  private readonly stored = new Map<string, StoredRule>();
  private made = 0;

  private nextId(kind: string): string {
    return `${kind}-${(++this.made).toString(16).padStart(17, "0")}`;
  }

  async createGroup(): Promise<string> {
    return this.nextId("sg");
  }

  async deleteGroup(id: string): Promise<void> {
    for (const rule of this.stored.values()) if (rule.securityGroupId === id) this.stored.delete(rule.id);
  }

  async authorize(rule: IngressRule): Promise<string> {
    const id = this.nextId("sgr");
    this.stored.set(id, { ...rule, id });
    return id;
  }

  async modify(rule: StoredRule): Promise<void> {
    this.stored.set(rule.id, rule);
  }

  async revoke({ id }: StoredRule): Promise<void> {
    this.stored.delete(id);
  }

  async rules(): Promise<StoredRule[]> {
    return [...this.stored.values()];
  }
}
