import { readFileSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import ts from "typescript";
import { AwsAllowlist } from "../../providers/aws";
import { AzureAllowlist } from "../../providers/azure";
import { policies } from "../../providers/policy/policies";
import { GUARD_NAMES } from "../../src/plan/config/guards";
import { builtCommands } from "../../tools/command-reference";
import { mocked, rulesFile } from "../pulumi/mocks";
import { PROJECT } from "../support/cli";

/** Each entry point's exports, with the members that their declarations give them. */
function exportsOf() {
  const { exports } = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
  // Without the SDKs' declarations, which would take seconds to load.
  const files = globSync("dist/{src,providers}/**/*.d.ts", { cwd: PROJECT, absolute: true });
  const program = ts.createProgram(files, { noResolve: true, strict: true, module: ts.ModuleKind.Node16 });
  const checker = program.getTypeChecker();
  const isPublic = ({ declarations: [first] }) =>
    first.getSourceFile().fileName.includes("/dist/") &&
    !(ts.getCombinedModifierFlags(first) & ts.ModifierFlags.NonPublicAccessibilityModifier);
  return Object.entries(exports)
    .filter(([, { types }]) => types)
    .flatMap(([entry, { types }]) =>
      checker
        .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(join(PROJECT, types))))
        .flatMap((symbol) => {
          const name = `flowfence${entry.slice(1)}: ${symbol.name}`;
          const members = checker.getDeclaredTypeOfSymbol(symbol).getProperties().filter(isPublic);
          return [
            name,
            ...members.map((member) => `${name}.${member.name}${member.flags & ts.SymbolFlags.Optional ? "?" : ""}`),
          ];
        }),
    );
}

function commandsOf() {
  return builtCommands().flatMap((command) => [
    `${command.name()} ${command.usage()}`,
    ...command.options.flatMap(({ flags, mandatory, argChoices = [], long }) => [
      `${command.name()} ${flags.replace(/(?<=[<[])[^>\]]*?(?=(\.\.\.)?[>\]])/, "value")}${mandatory ? " (required)" : ""}`,
      ...argChoices.map((choice) => `${command.name()} ${long} ${choice}`),
    ]),
  ]);
}

async function resourcesOf() {
  const rules = rulesFile({ list: { "22/tcp": ["192.0.2.16/28", "2001:db8::/64"], "1194/udp": ["198.51.100.7"] } });
  const nsg = { resourceGroupName: "prod", rules, target: "list" };
  const { resources } = await mocked(() => [
    new AwsAllowlist("aws", { securityGroupId: "sg-a", rules, target: "list" }),
    new AzureAllowlist("azure", { ...nsg, networkSecurityGroupName: "one" }),
    new AzureAllowlist("strict", { ...nsg, networkSecurityGroupName: "two", denyVirtualNetwork: true }),
  ]);
  return resources.map(({ type, name, inputs }) => [type, name, inputs.securityRuleName].filter(Boolean).join(" "));
}

/** What a user's program or script can name, as sorted lines. */
export async function currentSurface() {
  return {
    exports: exportsOf().sort(),
    commands: commandsOf().sort(),
    guards: [...GUARD_NAMES].sort(),
    policies: policies.map(({ name }) => name).sort(),
    resources: (await resourcesOf()).sort(),
  };
}
