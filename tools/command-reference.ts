import type { Command } from "commander";

const HEAD = `# Commands

This page is each command's \`--help\`. Results go to standard output, progress and warnings to standard error. Exit 0 is
success, 1 a finding (drift, a guard, no cover), and 2 bad usage or input. A path may be a file, a folder or a glob.

| Variable | Does |
|---|---|
| \`FLOWFENCE_MEMORY_MB\` | What DuckDB may hold, in any command, before it spills to disk. Default 1,200. |
| \`FLOWFENCE_DEBUG=1\` | Prints the trace of an unexpected failure, and Spark's log. |
| \`TMPDIR\` | Where logs are unpacked and work spills. |
`;

/** Those of the last build, which are what a user runs. */
export function builtCommands(): readonly Command[] {
  return (require("../dist/src/cli/program") as typeof import("../src/cli/program")).createProgram().commands;
}

export function helpOf(command: Command): string {
  let text = "";
  command.configureOutput({
    writeOut: (part) => (text += part),
    getOutHelpWidth: () => 110,
    getOutHasColors: () => false,
  });
  command.outputHelp();
  return text;
}

/** What `docs/commands.md` holds. */
export function commandReference(): string {
  const sections = builtCommands().map((each) => `## ${each.name()}\n\n\`\`\`text\n${helpOf(each)}\`\`\`\n`);
  return [HEAD, ...sections].join("\n");
}
