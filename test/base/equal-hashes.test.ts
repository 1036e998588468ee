import fc from "fast-check";
import { expect, test } from "vitest";
import { hasEqualHashes } from "../../src/base/equal-hashes";

test("equal hashes are found as a set finds them, also among those that share half their bits", () => {
  const half = fc.oneof(fc.integer(), fc.integer({ min: -40, max: 40 }));
  const hash = fc.tuple(half, half).map(([high, low]) => (BigInt(high) << 32n) | BigInt(low >>> 0));
  const distinct = fc.uniqueArray(hash, { maxLength: 500, size: "max" });
  const property = fc.property(distinct, fc.nat(), fc.nat(), (hashes, copied, place) => {
    expect(hasEqualHashes(BigInt64Array.from(hashes))).toBe(false);
    if (hashes.length === 0) return;
    const withCopy = hashes.toSpliced(place % (hashes.length + 1), 0, hashes[copied % hashes.length]);
    expect(hasEqualHashes(BigInt64Array.from(withCopy))).toBe(true);
  });
  fc.assert(property, { seed: 19 });
});
