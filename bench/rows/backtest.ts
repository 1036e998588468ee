import { sumOf } from "../../src/base/collections";
import { formatCount } from "../../src/base/words";
import { planFrom } from "../../src/plan/make";
import { type Sources, withSources } from "../../src/plan/sources";
import { type BenchRow, inTurns, timeCall } from "../harness";
import { Trial } from "../support/plan-trial";

/** Sources that read nothing of the past, so that a plan from them does no backtest. */
function withoutPast(sources: Sources): Sources {
  const nothing = { window: sources.summaries.window, judged: [], callerDays: [], subnetPeersOf: () => [] };
  return { ...sources, observeUntil: async () => nothing };
}

/** A full window of five weeks, of which the earlier plan reads four again. Start-up, which both share, is left out. */
export const run: BenchRow = async ({ folder, scale }) => {
  const trial = await Trial.start(folder, { seed: 1 });
  await trial.pass(Math.max(1, Math.round(21 * scale)));
  const config = trial.config();
  const timePlan = (adapt: (sources: Sources) => Sources) =>
    timeCall(() => withSources(config, (sources) => planFrom(config, adapt(sources), undefined)));
  const { ours, peer } = await inTurns(
    3,
    () => timePlan((sources) => sources),
    () => timePlan(withoutPast),
  );
  const { window, targets } = ours.result.plan;
  const ports = targets.flatMap((target) => target.ports);
  return [
    {
      work: `\`plan\`, ${ports.length} lists from ${window.days} simulated days`,
      peerName: "the same without the backtest",
      ours,
      peer,
      target: "at most 2 times",
      met: ours.seconds <= 2 * peer.seconds,
      note: `${formatCount(sumOf(ports, ({ backtest }) => backtest.connections))} connections tested`,
    },
  ];
};
