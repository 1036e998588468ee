import { describe, expect, it } from "vitest";
import { firewall, SSH, verdict, verdicts } from "./exports";

const YAML = `version: 1
networks:
  - 192.0.2.0/24
  - { range: 10.8.0.0/16, organization: lab }
hosts:
  - vm: Bastion
    organization: 012345678901
    addresses: [192.0.2.10, 2001:db8::10]
    rules:
      - ports: [22/tcp]
        allow: [203.0.113.0/28]
        deny: 203.0.113.9
      - ports: 8000-8080/tcp
        allow: any
`;

const CSV = `address,vm,organization,ports,allow,deny
192.0.2.0/24,,,,,
10.8.0.0/16,,lab,,,
192.0.2.10,Bastion,012345678901,22/tcp,203.0.113.0/28,203.0.113.9
2001:db8::10,Bastion,,8000-8080/tcp,any,
`;

const SPREADSHEET = `Our hosts;;;;;\n\n${CSV.replaceAll(",", ";").replace(/^.*/, "IP Address;Host;Organisation;Port;Allow;Deny")};;;;;\n`;

describe.each(Object.entries({ YAML, CSV, SPREADSHEET }))("a site file as %s", (_, text) => {
  const site = firewall(text);

  it("maps addresses to a VM and an organization", () => {
    expect(site.interfaces).toMatchObject([
      { vm: "bastion", organization: "012345678901", addresses: ["192.0.2.10", "2001:db8::10"] },
    ]);
    expect(site.networks).toMatchObject([{ range: "10.8.0.0/16", organization: "lab" }, { range: "192.0.2.0/24" }]);
  });

  it("gives the rules in force", () => {
    const access = site.access({ vm: "bastion", port: SSH });
    expect(verdicts(access, "203.0.113.7", "203.0.113.9", "198.51.100.9")).toEqual(["admitted", "denied", "denied"]);
    expect(site.access({ vm: "192.0.2.10", port: { protocol: "tcp", number: 8080 } }).open).toEqual({
      4: true,
      6: true,
    });
  });

  it("says nothing of a port that no rule names", () => {
    const access = site.access({ vm: "bastion", port: { protocol: "udp", number: 22 } });
    expect([verdict(access, "203.0.113.7"), access.notes.length]).toEqual(["unknown", 1]);
  });
});

it("takes a list over several rows, in their order", () => {
  const rows = [",,203.0.113.1", ",203.0.113.0/30,", ",203.0.113.9,", ",,203.0.113.9"].map(
    (row) => `192.0.2.10,a,22/tcp${row}`,
  );
  const access = firewall(["address,vm,ports,allow,deny", ...rows].join("\n")).access({ vm: "a", port: SSH });
  expect(verdicts(access, "203.0.113.1", "203.0.113.2", "203.0.113.9")).toEqual(["denied", "admitted", "admitted"]);
});

it.each([
  [YAML.replace("version: 1", "version: 2"), /line 1: .*Upgrade flowfence/],
  [YAML.replace("version: 1\n", ""), /Start the file with "version: 1"/],
  [YAML.replace("allow: [", "alow: ["), /line 11: unknown key "alow". Did you mean allow/],
  [YAML.replace("113.0/28", "113.1/28"), /line 11: .*host bits/],
  [YAML.replace("22/tcp", "22"), /line 10: "22" is not a port/],
  [YAML.replace("012345678901", "1.23457E+11"), /spreadsheet has rounded/],
  [CSV.replace("012345678901", '"1,23457E+11"'), /line 4: .*spreadsheet has rounded/],
  [CSV.replace("Bastion,,", "Bastion,other,"), /line 5: .*two organizations/],
  [CSV.replace("22/tcp", ""), /line 4: a rule needs/],
  ["address,label\n198.51.100.9,deny\n", /line 2: .*needs a vm or an organization/],
  [CSV.replace("203.0.113.9", "203.0.113.20,203.0.113.21"), /line 4: more cells/],
])("refuses a faulty site file, %#", (text, message) => expect(() => firewall(text)).toThrow(message));
