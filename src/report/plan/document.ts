import { formatCount, formatTable, printable } from "../../base/words";

/** What the text and Markdown views are both made of. In any text, backticks mark what is to be typed. */
export type Block =
  | { readonly kind: "headline" | "heading" | "paragraph"; readonly text: string }
  | { readonly kind: "list"; readonly title: string; readonly items: readonly string[] }
  | Table;

export interface Table {
  readonly kind: "table";
  readonly title?: string;
  /** The first column holds addresses. */
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** How many rows a person wants to read; the JSON view has them all. */
  readonly mostRows?: number;
  /** Whether Markdown folds it away under its title. */
  readonly folded?: boolean;
}

/** GitHub takes 65,536 characters in a pull request's body; this leaves a workflow room for words of its own. */
export const MOST_MARKDOWN_BYTES = 60_000;
const CUT_SHORT = "\n\nCut short to fit. `--format json` prints everything.\n";

export function renderText(blocks: readonly Block[]): string {
  const lines = blocks.flatMap((block) => {
    if (block.kind === "list") return ["", `  ${block.title}`, ...block.items.map((item) => `  - ${item}`)];
    if (block.kind !== "table") {
      return { headline: [block.text], heading: ["", block.text], paragraph: [`  ${block.text}`] }[block.kind];
    }
    const { rows, rest } = shorten(block, Infinity);
    const table = [...formatTable(block.header, rows), ...rest].map((line) => `    ${line}`);
    return ["", ...(block.title ? [`  ${block.title}`] : []), ...table];
  });
  return `${lines.map(printable).join("\n")}\n`;
}

/** Shows fewer and fewer rows of each table until the whole fits a pull request. */
export function renderMarkdown(blocks: readonly Block[]): string {
  let parts: string[] = [];
  for (const mostRows of [1000, 300, 100, 30, 10, 3, 0]) {
    parts = blocks.map((block) => markdownOf(block, mostRows));
    const whole = `${parts.join("\n\n")}\n`;
    if (Buffer.byteLength(whole) <= MOST_MARKDOWN_BYTES) return whole;
  }
  let left = MOST_MARKDOWN_BYTES - CUT_SHORT.length;
  const end = parts.findIndex((part) => {
    left -= Buffer.byteLength(part) + 2;
    return left < 0;
  });
  return `${parts.slice(0, end).join("\n\n")}${CUT_SHORT}`;
}

function markdownOf(block: Block, mostRows: number): string {
  if (block.kind === "table") return markdownTable(block, mostRows);
  if (block.kind !== "list") {
    const text = escapeMarkdown(block.text);
    return { headline: `**${text}**`, heading: `### ${text}`, paragraph: text }[block.kind];
  }
  const shown = block.items.slice(0, Math.max(mostRows, 10));
  const items = [...shown.map(escapeMarkdown), ...more(block.items.length - shown.length)];
  return [escapeMarkdown(block.title), "", ...items.map((item) => `- ${item}`)].join("\n");
}

function markdownTable(table: Table, mostRows: number): string {
  const { rows, rest } = shorten(table, mostRows);
  const line = (cells: readonly string[]) => `| ${cells.join(" | ")} |`;
  const grid = [
    line(table.header.map(escapeMarkdown)),
    line(table.header.map(() => "---")),
    ...rows.map(([first, ...others]) => line([`\`${first}\``, ...others].map(escapeMarkdown))),
  ];
  const body = [...(rows.length > 0 ? [grid.join("\n")] : []), ...rest].join("\n\n");
  if (!table.title) return body;
  const title = escapeMarkdown(table.title);
  return table.folded ? `<details><summary>${title}</summary>\n\n${body}\n\n</details>` : `${title}\n\n${body}`;
}

function shorten(table: Table, mostRows: number) {
  const rows = table.rows.slice(0, Math.min(mostRows, table.mostRows ?? Infinity));
  return { rows, rest: more(table.rows.length - rows.length) };
}

function more(count: number): string[] {
  return count > 0 ? [`and ${formatCount(count)} more; \`--format json\` lists them all`] : [];
}

/** Names come from logs and exports, so nothing in them may become markup, a link or a mention. */
function escapeMarkdown(text: string): string {
  return printable(text)
    .split(/(`[^`|]+`)/)
    .map((part, index) =>
      index % 2 === 1
        ? part
        : part
            .replace(/[\\`*_[\]|~$]/g, "\\$&")
            .replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`)
            .replace(/[@#](?=\w)(?<!&#)|:(?=\/\/)|(?<=www)\./gi, "$&&#8203;"),
    )
    .join("");
}
