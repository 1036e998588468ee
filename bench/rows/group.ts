import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { formatCount } from "../../src/base/words";
import { formatIpv4Number } from "../../src/net/address";
import { groupRanges } from "../../src/net/grouping/group";
import { PackedRanges } from "../../src/net/packed-ranges";
import { type Range, rangeSize } from "../../src/net/range";
import { paperTableNoise } from "../../test/support/paper-table";
import { type BenchRow, CLI, type Comparison, inTurns, medianOf, timeCall, timeProcess } from "../harness";

/** Distinct addresses, unsorted, scattered over `blocks` ranges of 4,096. */
function addressesIn(blocks: number, count: number): number[] {
  let state = 1;
  const next = (below: number): number => {
    state = (state * 48271) % 2147483647;
    return state % below;
  };
  const starts = Array.from({ length: blocks }, () => next(2 ** 20) * 4096);
  const addresses = new Set<number>();
  while (addresses.size < count) addresses.add(starts[next(blocks)]! + next(4096));
  return [...addresses];
}

async function besideThePaper(count: number): Promise<Comparison> {
  const addresses = addressesIn(100, count);
  const wanted = addresses.map((value): Range => ({ family: 4, value: BigInt(value), prefix: 32 }));
  const ours = await medianOf(21, () =>
    timeCall(() => groupRanges(PackedRanges.of(wanted), { maxRanges: 200, maxSize: 4096 }).toArray()),
  );
  const sorted = addresses.toSorted((a, b) => a - b);
  const peer = await timeCall(() => paperTableNoise(sorted, 200, 4096));
  const tuned = await timeCall(() => paperTableNoise(sorted, 200, 4096, true));
  const besideTuned = `${Math.round(tuned.seconds / ours.seconds)} times faster than a table that works out each noise once`;
  const sameNoise = ours.result.reduce((sum, range) => sum + Number(rangeSize(range)), 0) - count === peer.result;
  return {
    work: `grouping ${formatCount(count)} addresses, L = 200, S = 4096`,
    peerName: "the paper's table algorithm, as printed",
    ours,
    peer,
    target: "500 times faster, same noise",
    met: sameNoise && peer.seconds >= 500 * ours.seconds,
    note: `${sameNoise ? "same" : "different"} noise; ${besideTuned}`,
  };
}

async function besideIprange(folder: string, count: number, maxRanges: number): Promise<Comparison> {
  const file = join(folder, "addresses.txt");
  writeFileSync(file, `${addressesIn(150, count).map(formatIpv4Number).join("\n")}\n`);
  const { ours, peer } = await inTurns(
    9,
    () => timeProcess(process.execPath, [CLI, "group", file, "--max-ranges", String(maxRanges)]),
    () => timeProcess("iprange", [file]),
  );
  const lossless = maxRanges >= count;
  const same = ours.stdout.replaceAll("/32", "") === peer.stdout;
  return {
    work: `\`group\`, ${formatCount(count)} addresses, ${lossless ? "lossless" : `L = ${maxRanges}`}, whole process`,
    peerName: "`iprange` (lossless)",
    ours,
    peer,
    target: "at most 3 times",
    met: ours.seconds <= 3 * peer.seconds && (same || !lossless),
    note: lossless ? `${same ? "same" : "different"} ranges` : undefined,
  };
}

export const run: BenchRow = async ({ folder, scale }) => {
  const many = Math.round(200_000 * scale);
  return [
    await besideThePaper(Math.round(10_000 * scale)),
    await besideIprange(folder, many, many),
    await besideIprange(folder, many, 200),
  ];
};
