import fc from "fast-check";
import { expect, test } from "vitest";
import { Numbering } from "../../src/base/numbering";

test("keys get the numbers that a Map gives them, also after it has grown and been cleared", () => {
  const part = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.constantFrom(-(2 ** 31), 2 ** 31 - 1, 65_536));
  const rounds = fc.array(fc.array(fc.tuple(part, part, part), { maxLength: 900, size: "max" }), { maxLength: 3 });
  const property = fc.property(rounds, (rounds) => {
    const numbering = new Numbering();
    for (const keys of rounds) {
      const known = new Map();
      const expected = keys.map(String).map((key) => {
        const before = known.get(key) ?? -1;
        if (before < 0) known.set(key, known.size);
        return [before, known.get(key)];
      });
      expect(keys.map((key) => [numbering.find(...key), numbering.add(...key)])).toEqual(expected);
      expect(numbering.size).toBe(known.size);
      numbering.clear();
    }
  });
  fc.assert(property, { numRuns: 40, seed: 19 });
});
