import { beforeAll, describe, expect, it } from "vitest";
import { type DataSet, rates, readReal, simulate, tryTraining } from "../../bench/support/quality";
import { FIRST_DAY_WORLD } from "../../src/demo/cloud";
import { scratch } from "../support/scratch";
import { sharedPath } from "../support/shared";

const real = sharedPath("real/ugr16");

describe.skipIf(!real)("on a real provider's open endpoints", () => {
  it("blocks 92% of hostile pairs, and keeps 99.9% of other packets and 98% of other pairs", async () => {
    const found = rates((await tryTraining(await readReal(scratch(), real!))).outcomes);
    expect(found.hostileBlocked).toBeGreaterThanOrEqual(0.92);
    expect(found.packetsKept).toBeGreaterThanOrEqual(0.999);
    expect(found.pairsKept).toBeGreaterThanOrEqual(0.98);
  });
});

describe.each([101, 102])("on the open endpoints of the demo cloud, seed %i", (seed) => {
  let data: DataSet;
  beforeAll(async () => {
    data = await simulate(scratch(), { seed });
  });

  it("blocks 99% of guessers, and keeps 99.9% of other packets and 99% of other pairs", async () => {
    const { outcomes, model } = await tryTraining(data);
    const found = rates(outcomes);
    expect(found.guessersBlocked).toBeGreaterThanOrEqual(0.99);
    expect(found.packetsKept).toBeGreaterThanOrEqual(0.999);
    expect(found.pairsKept).toBeGreaterThanOrEqual(0.99);
    expect(rates(outcomes.filter(({ trained }) => !trained)).guessersBlocked).toBeGreaterThan(0.9);
    expect(model.evaluation!.open!.curves.quadratic.auc).toBeGreaterThan(0.99);
  });

  it("lets most guessers in under the paper's recipe, behind a near-perfect holdout", async () => {
    const { outcomes, model } = await tryTraining(data, { recipe: "paper" });
    expect(model.evaluation!.firewalled!.curves.quadratic.auc).toBeGreaterThan(0.99);
    expect(model.evaluation!.open).toBeUndefined();
    expect(rates(outcomes).guessersBlocked).toBeLessThan(0.5);
  });
});

describe("with less to go on", () => {
  it("learns from a trusted office and probes alone", async () => {
    const data = await simulate(scratch(), { ...FIRST_DAY_WORLD, seed: 101 });
    const { outcomes } = await tryTraining(data, { trust: data.trust });
    expect(rates(outcomes).guessersBlocked).toBeGreaterThan(0.98);
    expect(rates(outcomes).packetsKept).toBeGreaterThan(0.99);
    expect(rates(outcomes.filter(({ kind }) => kind === "home")).pairsKept).toBeGreaterThan(0.95);
  });

  it("learns from logs without TCP flags", async () => {
    const data = await simulate(scratch(), { seed: 101, organizations: 3 }, { flags: false });
    const { outcomes, model } = await tryTraining(data);
    expect(model.trainedOn!.flagShare).toBe(0);
    expect(rates(outcomes).guessersBlocked).toBeGreaterThan(0.95);
    expect(rates(outcomes).packetsKept).toBeGreaterThan(0.99);
  });
});
