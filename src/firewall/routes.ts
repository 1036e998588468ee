import { groupBy } from "../base/collections";
import { type Address, FAMILIES, type Family, formatAddress, parseAddress, tryParseAddress } from "../net/address";
import { parseRange, rangeContains } from "../net/range";
import { normalMac } from "./facts";
import type { AccessQuery, NetworkInterface } from "./types";

/** One way in for one family of callers. Without an address, the interface has none of that family. */
export interface Route {
  readonly family: Family;
  readonly nic?: NetworkInterface;
  readonly address?: Address;
}

/** Finds the interfaces and addresses that an endpoint is reached on. */
export class RouteFinder {
  /** By id, MAC and VM, which is what summaries call an interface or a VM. */
  private readonly byName = new Map<string, NetworkInterface[]>();

  private readonly listedBy: Map<string, { nic: NetworkInterface }[]>;
  private readonly withPrefixes: readonly NetworkInterface[];

  constructor(interfaces: readonly NetworkInterface[]) {
    const listings = interfaces.flatMap((nic) => nic.addresses.map((address) => ({ address, nic })));
    this.listedBy = groupBy(listings, ({ address }) => address);
    this.withPrefixes = interfaces.filter(({ prefixes }) => prefixes.length > 0);
    for (const nic of interfaces) {
      for (const name of new Set([nic.id, nic.vm, nic.mac?.toLowerCase() ?? nic.id])) {
        this.byName.set(name, [...(this.byName.get(name) ?? []), nic]);
      }
    }
  }

  /** Empty when the inventory does not account for all of the endpoint. */
  find(query: AccessQuery): Route[] {
    const called = (query.addresses ?? []).map(parseAddress);
    const candidates = this.candidates(query, called);
    const holders = candidates.filter((nic) => called.some((address) => holds(nic, address)));
    const strays = called.filter((address) => !candidates.some((nic) => holds(nic, address)));
    const reached = called.length === 0 || strays.length > 0 ? candidates : holders;
    return reached.flatMap((nic) =>
      FAMILIES.flatMap((family): Route[] => {
        const ofFamily = (address: Address): boolean => address.family === family;
        const used = [...called.filter((address) => holds(nic, address)), ...strays].filter(ofFamily);
        if (used.length === 0 && called.some(ofFamily)) return [];
        const addresses = used.length > 0 ? used : nic.addresses.map(parseAddress).filter(ofFamily);
        return addresses.length > 0 ? addresses.map((address) => ({ family, nic, address })) : [{ family, nic }];
      }),
    );
  }

  private candidates({ vm, interfaces = [] }: AccessQuery, called: readonly Address[]): NetworkInterface[] {
    const named = interfaces.map((name) => this.named(name));
    if (named.length > 0 && named.every((found) => found.length > 0)) return [...new Set(named.flat())];
    const ofVm = this.named(vm);
    const found = ofVm.length > 0 ? ofVm : this.byAddress(vm, called);
    const accounted = called.length > 0 && called.every((address) => found.some((nic) => holds(nic, address)));
    return named.length === 0 || accounted ? found : [];
  }

  private named(name: string): NetworkInterface[] {
    return this.byName.get(name.toLowerCase()) ?? this.byName.get(normalMac(name)!.toLowerCase()) ?? [];
  }

  /** Many networks can use one private address, so it must have one holder: a site's host, or a VM with no name. */
  private byAddress(vm: string, called: readonly Address[]): NetworkInterface[] {
    const own = tryParseAddress(vm);
    const holders = (own ? [own] : called).map((address) => {
      const listing = this.listedBy.get(formatAddress(address))?.map(({ nic }) => nic);
      const found = listing ?? this.withPrefixes.filter((nic) => holds(nic, address));
      return found.filter(({ cloud }) => own || cloud === "site");
    });
    return holders.every((found) => found.length === 1) ? [...new Set(holders.flat())] : [];
  }
}

function holds(nic: NetworkInterface, address: Address): boolean {
  return (
    nic.addresses.includes(formatAddress(address)) ||
    nic.prefixes.some((range) => rangeContains(parseRange(range), address))
  );
}
