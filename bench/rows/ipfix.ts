import { execFileSync } from "node:child_process";
import { createWriteStream, mkdirSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { formatCount } from "../../src/base/words";
import { collect } from "../../test/support/nfcapd";
import { type BenchRow, CLI, inTurns, timeProcess } from "../harness";
import { ipfixMessages, OWN_NETWORK } from "../support/ipfix";

const RUNS = 3;

/** nfdump reads only its own files, so nfcapd decodes the IPFIX for it beforehand, off the clock. */
export const run: BenchRow = async ({ folder, scale }) => {
  const records = Math.round(10_000_000 * scale);
  const [log, collected] = [join(folder, "router.ipfix"), join(folder, "collected")];
  mkdirSync(collected);
  await pipeline(ipfixMessages(records), createWriteStream(log));
  await collect(collected, ipfixMessages(records));
  let runs = 0;
  const { ours, peer } = await inTurns(
    RUNS,
    () =>
      timeProcess(process.execPath, [
        CLI,
        "summarize",
        log,
        "--networks",
        OWN_NETWORK,
        "--out",
        join(folder, `out-${runs++}`),
      ]),
    () => timeProcess("nfdump", ["-R", collected, "-A", "proto,srcip,dstip,dstport", "-w", join(folder, "aggregated")]),
  );
  const held = /^Flows: (\d+)/m.exec(execFileSync("nfdump", ["-R", collected, "-I"], { encoding: "utf8" }))?.[1];
  const same = Number(held) === records && ours.stdout.includes(`${formatCount(records)} records`);
  return [
    {
      work: `\`summarize\`, IPFIX, ${formatCount(records)} records`,
      peerName: "`nfdump -A proto,srcip,dstip,dstport` on its own file",
      ours,
      peer,
      target: "at most 3 times",
      met: same && ours.seconds <= 3 * peer.seconds,
      note: `${same ? "same" : "different"} number of records`,
    },
  ];
};
