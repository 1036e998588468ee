import { type Service, TCP, type Vm } from "../simulation/types";
import { azureId, RESOURCE_GROUP } from "../simulation/world";

export const OPEN_TO_ALL_RULE = "allow-all";

interface Rule {
  readonly name: string;
  readonly priority: number;
  readonly sources: readonly string[];
  readonly destination?: string;
  readonly protocol?: string;
  readonly port?: string;
  readonly access?: "Allow" | "Deny";
  readonly direction?: "Inbound" | "Outbound";
}

const WITHIN_VNET = { priority: 65000, sources: ["VirtualNetwork"], destination: "VirtualNetwork" };
const DEFAULT_RULES: readonly Rule[] = [
  { name: "AllowVnetInBound", ...WITHIN_VNET },
  { name: "AllowAzureLoadBalancerInBound", priority: 65001, sources: ["AzureLoadBalancer"] },
  { name: "DenyAllInBound", priority: 65500, sources: ["*"], access: "Deny" },
  { name: "AllowVnetOutBound", ...WITHIN_VNET, direction: "Outbound" },
  { name: "AllowInternetOutBound", priority: 65001, sources: ["*"], destination: "Internet", direction: "Outbound" },
  { name: "DenyAllOutBound", priority: 65500, sources: ["*"], access: "Deny", direction: "Outbound" },
];

export function nsgId(vm: Vm): string {
  return azureId(vm.organization.id, "Microsoft.Network/networkSecurityGroups", vm.group);
}

/** A rule's prefixes must be of one family, so a restricted service may have two rules. */
export function allowRuleName(service: Service, ipv6: boolean): string {
  return `allow-${service.port}${service.admits && ipv6 ? "-ipv6" : ""}`;
}

function rulesOf(vm: Vm): Rule[] {
  if (vm.wideOpen) return [{ name: OPEN_TO_ALL_RULE, priority: 1000, sources: ["*"] }];
  return vm.services.flatMap((service, index) =>
    [false, true]
      .map((ipv6) => ({
        name: allowRuleName(service, ipv6),
        priority: 1000 + 10 * index + Number(ipv6),
        sources: (service.admits ?? ["*"]).filter((range) => range.includes(":") === ipv6),
        protocol: service.protocol === TCP ? "Tcp" : "Udp",
        port: String(service.port),
      }))
      .filter((rule) => rule.sources.length > 0),
  );
}

function exportedRule(parentId: string, rule: Rule): object {
  const { name, priority, sources } = rule;
  return {
    access: rule.access ?? "Allow",
    destinationAddressPrefix: rule.destination ?? "*",
    destinationAddressPrefixes: [],
    destinationPortRange: rule.port ?? "*",
    destinationPortRanges: [],
    direction: rule.direction ?? "Inbound",
    id: `${parentId}/${name}`,
    name,
    priority,
    protocol: rule.protocol ?? "*",
    provisioningState: "Succeeded",
    resourceGroup: RESOURCE_GROUP,
    ...(sources.length === 1
      ? { sourceAddressPrefix: sources[0], sourceAddressPrefixes: [] }
      : { sourceAddressPrefixes: sources }),
    sourcePortRange: "*",
    sourcePortRanges: [],
  };
}

function reference(id: string): object {
  return { id, resourceGroup: RESOURCE_GROUP };
}

function resource(id: string, type: string): object {
  return { ...reference(id), name: id.split("/").at(-1), type, location: "westeurope", provisioningState: "Succeeded" };
}

/** What `az network nsg list` prints. */
export function networkSecurityGroups(vms: readonly Vm[]): object[] {
  return vms.map((vm) => ({
    ...resource(nsgId(vm), "Microsoft.Network/networkSecurityGroups"),
    networkInterfaces: [reference(vm.interfaceId)],
    securityRules: rulesOf(vm).map((rule) => exportedRule(`${nsgId(vm)}/securityRules`, rule)),
    defaultSecurityRules: DEFAULT_RULES.map((rule) => exportedRule(`${nsgId(vm)}/defaultSecurityRules`, rule)),
  }));
}

/** What `az network nic list` prints. */
export function nics(vms: readonly Vm[]): object[] {
  return vms.map((vm) => ({
    ...resource(vm.interfaceId, "Microsoft.Network/networkInterfaces"),
    enableIPForwarding: false,
    ipConfigurations: (vm.addressV6 ? [vm.address, vm.addressV6] : [vm.address]).map((address, index) => ({
      ...reference(`${vm.interfaceId}/ipConfigurations/ipconfig${index + 1}`),
      name: `ipconfig${index + 1}`,
      primary: index === 0,
      privateIPAddress: address,
      privateIPAddressVersion: index === 0 ? "IPv4" : "IPv6",
      privateIPAllocationMethod: "Dynamic",
      subnet: reference(`${vm.organization.networkId}/subnets/default`),
    })),
    macAddress: vm.mac.match(/../g)!.join("-"),
    networkSecurityGroup: reference(nsgId(vm)),
    primary: true,
    virtualMachine: reference(
      azureId(vm.organization.id, "Microsoft.Compute/virtualMachines", `${vm.organization.name}-${vm.name}`),
    ),
  }));
}
