import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { InputError } from "./errors";

const MAX_YAML_CHARACTERS = 20_000_000;
const MAX_YAML_ALIASES = 1000;

export interface YamlFile {
  readonly value: unknown;
  /** The line of the deepest key or item on `path` that exists. */
  lineOf(path: readonly PropertyKey[]): number;
}

/** Parses one YAML document within fixed limits. With `stringsOnly`, `012345678901` and `1e5` stay as typed. */
export function parseYaml(text: string, name: string, options: { stringsOnly?: boolean } = {}): YamlFile {
  if (text.length > MAX_YAML_CHARACTERS) {
    throw new InputError(`${name}: longer than ${MAX_YAML_CHARACTERS} characters. Check that this is the right file.`);
  }
  const lineCounter = new LineCounter();
  const schema = options.stringsOnly ? "failsafe" : "core";
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false, schema, logLevel: "error" });
  const [fault] = document.errors;
  if (fault) {
    const conflict = /^<{7} /m.exec(text);
    const line = lineCounter.linePos(conflict?.index ?? fault.pos[0]).line;
    const cause = conflict
      ? "an unresolved merge conflict. Resolve it"
      : `not valid YAML (${fault.message}). Check the indentation and quotes there`;
    throw new InputError(`${name}, line ${line}: ${cause}.`);
  }
  try {
    const value: unknown = document.toJS({ maxAliasCount: MAX_YAML_ALIASES });
    return { value, lineOf: (path) => Math.max(1, lineCounter.linePos(offsetOf(document.contents, path, 0)).line) };
  } catch (error) {
    throw new InputError(
      `${name}: its aliases cannot be expanded (${(error as Error).message}). Write the values out.`,
    );
  }
}

function offsetOf(node: unknown, path: readonly PropertyKey[], reached: number): number {
  const [step, ...rest] = path;
  if (step === undefined) return reached;
  if (isMap(node)) {
    const pair = node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step));
    if (pair && isScalar(pair.key)) return offsetOf(pair.value, rest, pair.key.range?.[0] ?? reached);
  }
  const item = isSeq(node) ? node.items[Number(step)] : undefined;
  return isNode(item) ? offsetOf(item, rest, item.range?.[0] ?? reached) : reached;
}
