import { formatCount } from "../../src/base/words";
import { fitSvm } from "../../src/model/solver/fit";
import { type BenchRow, type Timing, timeCall, timeProcess } from "../harness";
import { drawSamples } from "../support/samples";

const MEMORY_MEGABYTES = 1000;

/** In a process of its own, for the peak memory; the time leaves out drawing the samples. */
function measure(count: number): Timing {
  const { stdout, peakMegabytes } = timeProcess(process.execPath, ["--import", "tsx", __filename, String(count)]);
  return { seconds: Number(stdout), peakMegabytes };
}

async function fitAndPrintSeconds(count: number): Promise<void> {
  const problem = drawSamples({ count, seed: 1, wrongLabels: 0.02, weightSpread: 1 });
  const { seconds, result } = await timeCall(() => fitSvm(problem, { degree: 2 }));
  if (result.gap > 1e-3) throw new Error(`The fit stopped ${result.gap} from the optimum.`);
  console.log(seconds);
}

export const run: BenchRow = async ({ scale }) => {
  const count = Math.round(1_000_000 * scale);
  const [peer, ours] = [measure(Math.round(count / 10)), measure(count)];
  return [
    {
      work: `one weighted fit, ${formatCount(count)} samples, 2% wrong labels`,
      peerName: "a tenth of the samples",
      ours,
      peer,
      target: "at most 10 times, in 1 GB",
      met: ours.seconds <= 10 * peer.seconds && ours.peakMegabytes! <= MEMORY_MEGABYTES,
    },
  ];
};

if (require.main === module) void fitAndPrintSeconds(Number(process.argv[2]));
