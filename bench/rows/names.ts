import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { readText } from "../../src/base/text";
import { formatCount } from "../../src/base/words";
import { formatIpv4Number } from "../../src/net/address";
import { type BenchRow, CLI, inTurns, timeProcess } from "../harness";

/** An address-to-ASN table that covers all of IPv4, with a fifth of its rows for IPv6, as the public ones have. */
function asnTable(rows: number): string {
  const ipv4Rows = Math.round(rows * 0.8);
  const step = Math.floor(2 ** 32 / ipv4Rows);
  return Array.from({ length: rows }, (_, row) => {
    const block = `${(0x2001 + (row >> 16)).toString(16)}:${(row & 0xffff).toString(16)}`;
    const ends =
      row < ipv4Rows
        ? `${formatIpv4Number(row * step)},${formatIpv4Number((row + 1) * step - 1)}`
        : `${block}::,${block}:ffff:ffff:ffff:ffff:ffff:ffff`;
    return `${ends},${64_512 + (row % 1000)},"Example Networks ${row}, Ltd"\n`;
  }).join("");
}

export const run: BenchRow = async ({ folder, scale }) => {
  const rows = Math.round(500_000 * scale);
  const flowfence = (...args: string[]) => timeProcess(process.execPath, [CLI, ...args], { cwd: folder });
  flowfence("demo", ".");
  writeFileSync(join(folder, "asn.csv"), asnTable(rows));
  writeFileSync(join(folder, "named.yaml"), `${readText(join(folder, "flowfence.yaml"))}names: [asn.csv]\n`);
  const { ours, peer } = await inTurns(
    5,
    () => flowfence("plan", "--config", "named.yaml"),
    () => flowfence("plan"),
  );
  const extra = ours.seconds - peer.seconds;
  return [
    {
      work: `\`plan\` of the demo, with ${formatCount(rows)} rows under \`names\``,
      peerName: "with none",
      ours,
      peer,
      target: "at most 1 s more",
      met: extra <= 1 && ours.stdout.includes("Example Networks"),
      note: `${extra.toFixed(2)} s more`,
    },
  ];
};
