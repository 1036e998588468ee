import { z } from "zod";
import { InputError } from "../../base/errors";
import type { Cloud } from "./types";

const PORT_KEY = z.string().regex(/^[1-9]\d{0,4}\/(tcp|udp)$/, "Write the port like 22/tcp.");
const groupId = z.string().regex(/^sg-[\w-]+$/, "Write the group's id, like sg-0a1b2c3d.");
const azureName = z
  .string()
  .regex(/^[\p{L}\p{N}_().-]{1,90}$/u, "Write the name alone, not a resource id: letters, digits and _().- only.");
/** A port takes four priorities in a row, and Azure's last is 4096. */
const priority = z.int().min(100).max(4093);

export const awsSettingsSchema = z
  .strictObject({
    securityGroupId: groupId.optional().describe("The security group that gets the rules."),
    securityGroupIds: z
      .array(groupId)
      .min(1)
      .max(16)
      .refine((ids) => new Set(ids).size === ids.length, "Name each group once.")
      .optional()
      .describe("Several groups on the same interfaces, for a list too long for one. Add new ones at the end."),
    rulesPerGroup: z
      .int()
      .min(1)
      .max(1000)
      .default(60)
      .describe("The account's quota of inbound rules for each group and address family."),
  })
  .refine(
    (aws) => (aws.securityGroupId === undefined) !== (aws.securityGroupIds === undefined),
    "Give either securityGroupId or securityGroupIds.",
  );

export const azureSettingsSchema = z.strictObject({
  resourceGroup: azureName.describe("The resource group of the NSG."),
  networkSecurityGroup: azureName.describe("The NSG that gets the rules."),
  priorities: z
    .record(PORT_KEY, priority)
    .optional()
    .describe("By port, the first of its four priorities. Left out, the port's number decides, from 2001 to 3776."),
  denyVirtualNetwork: z
    .boolean()
    .default(false)
    .describe("Also deny unlisted callers inside the virtual network. Load-balancer probes always pass."),
  rulesPerGroup: z.int().min(1).default(1000).describe("Azure's limit of rules in one NSG."),
  prefixesPerGroup: z.int().min(1).default(4000).describe("Azure's limit of source addresses and ranges in one NSG."),
});

export type AwsSettings = z.output<typeof awsSettingsSchema>;
export type AzureSettings = z.output<typeof azureSettingsSchema>;

const ruleKey = z.string().regex(/^\d+\/(tcp|udp) \S+$/, 'Write a port and a range, like "22/tcp 192.0.2.0/28".');

/** What the rules file remembers about where a target's rules stand, when the settings alone do not say. */
export const placementSchema = z.strictObject({
  /** With several AWS groups: the rules in each, in the order of the settings. */
  groups: z.array(z.strictObject({ id: z.string(), rules: z.array(ruleKey) })).optional(),
  /** Rules that exist under someone else's hand, which AWS would refuse as duplicates. */
  held: z.array(ruleKey).optional(),
  /** Azure priorities that differ from the port's usual one. */
  priorities: z.record(PORT_KEY, priority).optional(),
});

export type Placement = z.output<typeof placementSchema>;

export function cloudOf({ aws, azure }: { readonly aws?: AwsSettings; readonly azure?: AzureSettings }): Cloud {
  if (aws && !azure) {
    return { kind: "aws", groups: aws.securityGroupIds ?? [aws.securityGroupId!], rulesPerGroup: aws.rulesPerGroup };
  }
  if (azure && !aws) return { kind: "azure", ...azure };
  throw new InputError("A target needs either aws or azure. For both clouds, write two targets.");
}
