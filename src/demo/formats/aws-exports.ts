import { type Service, TCP, type Vm } from "../simulation/types";

function peers(vm: Vm, ranges: readonly string[] = vm.addressV6 ? ["0.0.0.0/0", "::/0"] : ["0.0.0.0/0"]): object {
  return {
    IpRanges: ranges.filter((range) => !range.includes(":")).map((CidrIp) => ({ CidrIp })),
    Ipv6Ranges: ranges.filter((range) => range.includes(":")).map((CidrIpv6) => ({ CidrIpv6 })),
    PrefixListIds: [],
    UserIdGroupPairs: [],
  };
}

function permission({ vm, protocol, port, admits }: Service): object {
  return { IpProtocol: protocol === TCP ? "tcp" : "udp", FromPort: port, ToPort: port, ...peers(vm, admits) };
}

function nameOf(vm: Vm): string {
  return `${vm.organization.name}-${vm.name}`;
}

/** What `aws ec2 describe-security-groups` prints. */
export function securityGroups(vms: readonly Vm[]): object {
  const SecurityGroups = vms.map((vm) => {
    const everything = [{ IpProtocol: "-1", ...peers(vm) }];
    return {
      GroupId: vm.group,
      GroupName: nameOf(vm),
      Description: `Access to ${vm.name}`,
      OwnerId: vm.organization.id,
      VpcId: vm.organization.networkId,
      IpPermissions: vm.wideOpen ? everything : vm.services.map(permission),
      IpPermissionsEgress: everything,
    };
  });
  return { SecurityGroups };
}

/** What `aws ec2 describe-network-interfaces` prints. */
export function networkInterfaces(vms: readonly Vm[]): object {
  const NetworkInterfaces = vms.map((vm) => ({
    NetworkInterfaceId: vm.interfaceId,
    InterfaceType: "interface",
    Status: "in-use",
    OwnerId: vm.organization.id,
    VpcId: vm.organization.networkId,
    SubnetId: vm.organization.networkId.replace("vpc-", "subnet-"),
    AvailabilityZone: "eu-west-1a",
    MacAddress: vm.mac.toLowerCase().match(/../g)!.join(":"),
    SourceDestCheck: true,
    PrivateIpAddress: vm.address,
    PrivateIpAddresses: [{ Primary: true, PrivateIpAddress: vm.address }],
    Ipv6Addresses: vm.addressV6 ? [{ Ipv6Address: vm.addressV6 }] : [],
    Groups: [{ GroupId: vm.group, GroupName: nameOf(vm) }],
    Attachment: { InstanceId: vm.id, InstanceOwnerId: vm.organization.id, DeviceIndex: 0, Status: "attached" },
    TagSet: [{ Key: "Name", Value: nameOf(vm) }],
  }));
  return { NetworkInterfaces };
}
