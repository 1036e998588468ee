// How plans hold up on the simulated cloud: npx tsx bench/plan-quality.ts [--seeds 1,2,3] [--days 7] [--enforce]
import { parseArgs } from "node:util";
import { scratchFolder } from "../src/base/cleanup";
import { sumOf } from "../src/base/collections";
import { formatCount, formatShare, formatTable } from "../src/base/words";
import { describeFindings } from "../src/report/plan/findings";
import { type Tally, Trial, withdrawnBy } from "./support/plan-trial";

const { values } = parseArgs({
  options: {
    seeds: { type: "string", default: "1,2,3" },
    /** Daily plans after the first. */
    days: { type: "string", default: "7" },
    /** The simulated firewalls follow each day's rules, so newcomers are turned away. */
    enforce: { type: "boolean", default: false },
  },
});

const share = ({ count, of }: Tally) => (of === 0 ? "-" : formatShare(count / of, 2));
const outOf = ({ count, of }: Tally) => `${formatCount(count)} of ${formatCount(of)}`;
const addUp = (tallies: readonly Tally[]) => ({
  count: sumOf(tallies, ({ count }) => count),
  of: sumOf(tallies, ({ of }) => of),
});

async function measure(seed: number, folder: string): Promise<Record<string, string>> {
  const trial = await Trial.start(folder, { seed });
  const unwidened = trial.nextWeek((await trial.plan({ widen: false })).rules);
  let latest = await trial.plan();
  const week = trial.nextWeek(latest.rules);
  const ports = latest.plan.targets.flatMap((target) => target.ports);
  let stops = latest.plan.findings.length;
  const withdrawn: Tally[] = [];
  for (let day = 0; day < Number(values.days); day++) {
    trial.adopt(latest.rules);
    await trial.pass(1, values.enforce ? latest.rules : undefined);
    latest = await trial.plan();
    withdrawn.push(withdrawnBy(latest.plan));
    stops += latest.plan.findings.length;
    if (latest.plan.findings.length > 0) console.error(`Seed ${seed}: ${describeFindings(latest.plan.findings)}`);
  }
  const surfaced = trial.surfaced(latest.plan);
  return {
    seed: String(seed),
    lists: String(ports.length),
    ranges: String(sumOf(ports, ({ ranges }) => ranges.length)),
    "legitimate passed": share(week.passed),
    "without widening": share(unwidened.passed),
    "hostile blocked": share(week.blocked),
    "withdrawn a day": share(addUp(withdrawn)),
    "worst day": share(withdrawn.reduce((a, b) => (b.count / b.of > a.count / a.of ? b : a), { count: 0, of: 1 })),
    "guard stops": String(stops),
    ...(values.enforce && { "newcomers shown": outOf(surfaced.legitimate), "hostile shown": outOf(surfaced.hostile) }),
  };
}

async function main(): Promise<void> {
  const rows: Record<string, string>[] = [];
  for (const seed of values.seeds.split(",").map(Number)) {
    const scratch = scratchFolder();
    rows.push(await measure(seed, scratch.path).finally(() => scratch.remove()));
  }
  console.log(formatTable(Object.keys(rows[0]!), rows.map(Object.values)).join("\n"));
}

void main();
