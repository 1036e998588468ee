import fc from "fast-check";
import { IPv4 } from "ipaddr.js";
import { expect, it } from "vitest";
import { AZURE_VM, eni, firewall, nic, nsg, nsgRule, permission, SSH, securityGroups, verdict, vnet } from "./exports";

const CALLERS = ["203.0.113", "10.1.0", "10.2.0"].flatMap((net) =>
  Array.from({ length: 8 }, (_, host) => `${net}.${host}`),
);
const RUNS = { seed: 7, numRuns: 300 };

const within = (address: string, range: string) => IPv4.parse(address).match(IPv4.parseCIDR(range));
const range = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.tuple(fc.constantFrom(...CALLERS), fc.integer({ min: 29, max: 32 })).map((parts) => parts.join("/")),
  },
  fc.constant("0.0.0.0/0"),
);
const span = fc.constantFrom([22, 22], [22, 22], [0, 65535], [20, 21], [21, 23], [23, 80]);
const subset = (callers: string[]) => fc.subarray(callers, { size: "max" });
const PRIVATE_CALLERS = CALLERS.filter((caller) => caller.startsWith("10."));

/** A sure verdict is the true one, and only something unresolved may leave it unknown. */
function expectSound(actual: string, allowed: boolean, resolved: boolean) {
  if (resolved || actual !== "unknown") expect(actual).toBe(allowed ? "admitted" : "denied");
}

it("agrees with asking every security-group rule about every address", () => {
  const rule = fc.record({
    protocol: fc.constantFrom("tcp", "6", "udp", "-1", "icmp"),
    span,
    source: fc.oneof({ weight: 10, arbitrary: range }, fc.constantFrom("pl-1", "sg-x")),
  });
  const hidden = fc.record({ "pl-1": subset(CALLERS), "sg-x": subset(PRIVATE_CALLERS) });
  fc.assert(
    fc.property(
      fc.array(fc.array(rule, { maxLength: 5 }), { minLength: 1, maxLength: 3 }),
      hidden,
      (groups, members) => {
        const permissions = groups.map((rules, index) => [
          `sg-${index}`,
          rules.map(({ protocol, span, source }) =>
            permission([source], { IpProtocol: protocol, FromPort: span[0], ToPort: span[1] }),
          ),
        ]);
        const inventory = [
          eni(
            "eni-1",
            "10.1.0.4",
            permissions.map(([id]) => id as string),
          ),
        ];
        const access = firewall(securityGroups(Object.fromEntries(permissions)), inventory).access({
          vm: "i-1",
          port: SSH,
        });
        const applying = groups
          .flat()
          .filter(
            ({ protocol, span }) =>
              protocol === "-1" || (["tcp", "6"].includes(protocol) && span[0] <= 22 && span[1] >= 22),
          );
        for (const caller of CALLERS) {
          const allowed = applying.some(({ source }) =>
            source in members ? members[source as "pl-1"].includes(caller) : within(caller, source),
          );
          expectSound(verdict(access, caller), allowed, !applying.some(({ source }) => source in members));
        }
      },
    ),
    RUNS,
  );
});

it("agrees with walking the subnet's NSG and the NIC's, rule by rule, for every address", () => {
  const rule = fc.record({
    priority: fc.integer({ min: 100, max: 4096 }),
    access: fc.constantFrom("Allow", "Allow", "Deny"),
    direction: fc.constantFrom("Inbound", "Inbound", "Inbound", "Outbound"),
    protocol: fc.constantFrom("Tcp", "TCP", "*", "Udp"),
    span,
    sources: fc.oneof(
      { weight: 4, arbitrary: fc.array(range, { minLength: 1, maxLength: 3 }) },
      fc.constantFrom(["*"], ["*"], ["Internet"], ["VirtualNetwork"], ["Storage"]),
    ),
    destination: fc.constantFrom("*", "*", "VirtualNetwork", "10.1.0.0/24", "10.1.0.5/32"),
  });
  const group = fc.uniqueArray(rule, { maxLength: 7, selector: ({ priority }) => priority });
  const hidden = fc.record({ storage: subset(CALLERS), peered: fc.boolean() });
  fc.assert(
    fc.property(group, group, hidden, (outer, own, { storage, peered }) => {
      const exported = Object.entries({ outer, own }).map(([name, rules]) =>
        nsg(
          name,
          rules.map(({ priority, access, direction, protocol, span, sources, destination }) =>
            nsgRule(priority, access, sources, {
              direction,
              protocol,
              destinationPortRange: span.join("-"),
              destinationAddressPrefix: destination,
            }),
          ),
        ),
      );
      const access = firewall(exported, nic("own"), vnet("outer")).access({ vm: AZURE_VM, port: SSH });
      for (const caller of CALLERS) {
        const inVnet = caller.startsWith("10.1.") || (peered && caller.startsWith("10.2."));
        const tags: Record<string, boolean> = {
          "*": true,
          Internet: !caller.startsWith("10."),
          VirtualNetwork: inVnet,
          Storage: storage.includes(caller),
        };
        const admits = (rules: typeof own) => {
          const first = rules
            .toSorted((a, b) => a.priority - b.priority)
            .filter(
              ({ direction, protocol, destination }) =>
                direction === "Inbound" && protocol !== "Udp" && destination !== "10.1.0.5/32",
            )
            .find(
              ({ span, sources }) =>
                span[0] <= 22 && span[1] >= 22 && sources.some((source) => tags[source] ?? within(caller, source)),
            );
          return first ? first.access === "Allow" : inVnet;
        };
        const resolved =
          !caller.startsWith("10.2.") && ![...outer, ...own].some(({ sources }) => sources[0] === "Storage");
        expectSound(verdict(access, caller), admits(outer) && admits(own), resolved);
      }
    }),
    RUNS,
  );
});
