import type { Lexicon, PackedField } from "../base/parquet/dictionary";

const TYPES: Readonly<Record<string, PackedField["type"]>> = {
  BOOLEAN: "boolean",
  INTEGER: "int32",
  BIGINT: "int64",
  DOUBLE: "double",
  VARCHAR: "text",
};

/** The Parquet fields of some columns, given by their SQL types. */
export function fieldsOf(
  columns: Readonly<Record<string, string>>,
  optional: readonly string[],
  lexicons: Readonly<Record<string, Lexicon>> = {},
): PackedField[] {
  return Object.entries(columns).map(([name, type]) => ({
    name,
    type: TYPES[type.replace("[]", "")]!,
    form: type.endsWith("[]") ? "list" : optional.includes(name) ? "optional" : undefined,
    lexicon: lexicons[name],
  }));
}
