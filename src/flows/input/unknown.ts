import { quote } from "../../base/errors";
import type { Head } from "../format";

const ARCHIVES: readonly (readonly [name: string, offset: number, hexadecimal: string])[] = [
  ["a zip archive or a spreadsheet", 0, "504b0304"],
  ["a tar archive", 257, "7573746172"],
  ["compressed with bzip2", 0, "425a68"],
  ["compressed with xz", 0, "fd377a585a"],
  ["compressed with zstd", 0, "28b52ffd"],
];
const EXPORT = /"(SecurityGroups|SecurityGroupRules|NetworkInterfaces|securityRules|ipConfigurations)"/i;

/** Says what a file that no format knows seems to be, and what to do. */
export function describeUnknown({ bytes, text }: Head): string {
  const archive = ARCHIVES.find(([, at, magic]) => bytes.toString("hex", at, at + magic.length / 2) === magic);
  if (archive) return `this is ${archive[0]}. Unpack it first, or save it as CSV; only gzip is read as it is.`;
  if (EXPORT.test(text)) return "this is a firewall or inventory export, not a flow log. Give it to --inventory.";
  const start = text ? quote(text.trimStart().split("\n", 1)[0]!) : `with the bytes ${bytes.toString("hex", 0, 8)}`;
  return `not a flow log of a known format; it starts ${start}. Leave it out, or convert it to plain CSV.`;
}
