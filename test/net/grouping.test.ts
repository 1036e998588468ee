import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { formatIpv4Number } from "../../src/net/address";
import { AddressSet } from "../../src/net/address-set";
import { findCovers } from "../../src/net/grouping/covers";
import { groupAddresses, NoCoverError } from "../../src/net/grouping/group";
import { parseRange, rangeSize } from "../../src/net/range";
import { flowfence } from "../support/cli";
import { paperTableNoise } from "../support/paper-table";

const seeded = { seed: 7, numRuns: 300 };
const sizeOf = (ranges) => ranges.reduce((sum, range) => sum + rangeSize(parseRange(range)), 0n);

/** Every set of disjoint prefixes of a small space, as lists of [first, size]. */
function allCovers(first, size) {
  if (size === 1) return [[], [[first, 1]]];
  const [left, right] = [allCovers(first, size / 2), allCovers(first + size / 2, size / 2)];
  return [[[first, size]], ...left.flatMap((a) => right.map((b) => [...a, ...b]))];
}

const maskOf = (cover) => cover.reduce((mask, [first, size]) => mask | (((1 << size) - 1) << first), 0);
const membersOf = (mask) => [...Array(16).keys()].filter((bit) => mask & (1 << bit));
const COVERS = allCovers(0, 16)
  .filter((cover) => cover.length <= 5)
  .map((cover) => ({
    count: cover.length,
    mask: maskOf(cover),
    widest: Math.max(0, ...cover.map(([, size]) => size)),
  }));

function failureOf(addresses, options) {
  try {
    groupAddresses(addresses, options);
  } catch (error) {
    if (error instanceof NoCoverError) return error;
    throw error;
  }
}

describe("grouping", () => {
  test.each([
    [1, 4n, ["10.0.0.0/29"]],
    [2, 1n, ["10.0.0.3/32", "10.0.0.4/30"]],
    [3, 0n, ["10.0.0.3/32", "10.0.0.5/32", "10.0.0.6/31"]],
  ])("the paper's 3-bit example with L = %i", (maxRanges, noise, expected) => {
    const ranges = groupAddresses(["10.0.0.3", "10.0.0.5", "10.0.0.6", "10.0.0.7"], { maxRanges, maxSize: 8 });
    expect(ranges).toEqual(expected);
    expect(sizeOf(ranges) - 4n).toBe(noise);
  });

  test.each([
    [4, 0xfffffff0n],
    [6, (0x20010db8n << 96n) + 0x40n],
  ])("equals brute force over 16 IPv%i addresses, with never and avoid", (family, base) => {
    const rangesOf = (mask) =>
      membersOf(mask).map((bit) => ({ family, value: base + BigInt(bit), prefix: family === 4 ? 32 : 128 }));
    const sparse = fc.uniqueArray(fc.nat(15), { maxLength: 3 }).map((bits) => maskOf(bits.map((bit) => [bit, 1])));
    const sizes = fc.constantFrom(1, 2, 3, 4, 8, 16, 2 ** 100);
    const property = fc.property(
      fc.integer({ min: 1, max: 65535 }),
      sparse,
      sparse,
      fc.integer({ min: 1, max: 5 }),
      sizes,
      (wanted, forbidden, avoid, maxRanges, maxSize) => {
        const never = forbidden & ~wanted;
        const rankOf = (mask, count) =>
          membersOf(mask & avoid & ~wanted).length * 1e4 + membersOf(mask & ~wanted).length * 100 + count;
        const valid = COVERS.filter(
          ({ mask, count, widest }) =>
            (mask & wanted) === wanted && !(mask & never) && count <= maxRanges && widest <= maxSize,
        );
        const covers = findCovers(rangesOf(wanted), {
          maxRanges,
          maxSize,
          never: AddressSet.of(rangesOf(never)),
          avoid: AddressSet.of(rangesOf(avoid)),
        });
        expect(covers.fewest <= maxRanges).toBe(valid.length > 0);
        if (valid.length === 0) return;
        const ranges = covers.ranges(maxRanges);
        const mask = maskOf(ranges.map((range) => [Number(range.value - base), Number(rangeSize(range))]));
        const best = Math.min(...valid.map((cover) => rankOf(cover.mask, cover.count)));
        expect([mask & wanted, mask & never, ranges.every((range) => rangeSize(range) <= maxSize)]).toEqual([
          wanted,
          0,
          true,
        ]);
        expect(rankOf(mask, ranges.length)).toBe(best);
        expect(covers.cost(maxRanges)).toEqual({
          avoided: BigInt(Math.floor(best / 1e4)),
          noise: BigInt(Math.floor(best / 100) % 100),
        });
      },
    );
    fc.assert(property, seeded);
  });

  const clustered = fc.uniqueArray(
    fc.tuple(fc.nat(5), fc.nat(700)).map(([block, host]) => 0xc0000000 + block * 3000 + host),
    { minLength: 1, maxLength: 80, size: "max" },
  );
  const limits = fc.record({
    maxRanges: fc.integer({ min: 1, max: 40 }),
    maxSize: fc.constantFrom(16, 100, 256, 4096, 65536),
  });

  test("equals the paper's table algorithm, whatever the order or repeats", () => {
    const property = fc.property(clustered, limits, (numbers, options) => {
      const noise = paperTableNoise(
        numbers.toSorted((a, b) => a - b),
        options.maxRanges,
        options.maxSize,
      );
      const addresses = numbers.map(formatIpv4Number);
      expect(failureOf(addresses, options) !== undefined).toBe(noise === Number.POSITIVE_INFINITY);
      if (noise === Number.POSITIVE_INFINITY) return;
      const ranges = groupAddresses(addresses, options);
      expect(Number(sizeOf(ranges)) - numbers.length).toBe(noise);
      expect(groupAddresses([...addresses.toReversed(), ...addresses], options)).toEqual(ranges);
    });
    fc.assert(property, seeded);
  });

  test("names the smallest L and the smallest S that would work", () => {
    const property = fc.property(
      clustered,
      limits,
      fc.constantFrom([], ["192.0.8.0/22"]),
      (numbers, options, block) => {
        const addresses = [...numbers.map(formatIpv4Number), ...block];
        const failure = failureOf(addresses, options);
        fc.pre(failure !== undefined);
        const works = (change) => failureOf(addresses, { ...options, ...change }) === undefined;
        expect([
          works({ maxRanges: failure.smallestMaxRanges }),
          works({ maxRanges: failure.smallestMaxRanges - 1 }),
        ]).toEqual([true, false]);
        expect([works({ maxSize: failure.smallestMaxSize }), works({ maxSize: failure.smallestMaxSize - 1n })]).toEqual(
          [true, false],
        );
      },
    );
    fc.assert(property, { ...seeded, numRuns: 100 });
  });

  test.each([
    ["2001:db8", "2001:db9"],
    ["2001:db9", "2001:db8"],
  ])("tells apart costs that differ by one in 2^64 (%s)", (fuller, emptier) => {
    const addresses = [
      `${fuller}::`,
      `${fuller}::1`,
      `${fuller}::8000:0:0:0`,
      `${emptier}::`,
      `${emptier}::8000:0:0:0`,
    ];
    expect(groupAddresses(addresses, { maxRanges: 3, maxSize: 2n ** 64n })).toContain(`${fuller}::/64`);
  });

  test("keeps the families apart and reads a mapped address as IPv4", () => {
    expect(groupAddresses(["::1", "0.0.0.0", "::ffff:0.0.0.1", "::"])).toEqual(["0.0.0.0/31", "::/127"]);
    expect(failureOf(["::1", "0.0.0.0"], { maxRanges: 1 })).toMatchObject({
      smallestMaxRanges: 2,
      smallestMaxSize: undefined,
    });
  });

  test("cuts a wanted range that is larger than S", () => {
    expect(groupAddresses(["10.0.0.0/23", "10.0.1.7"], { maxSize: 256 })).toEqual(["10.0.0.0/24", "10.0.1.0/24"]);
  });

  test.each([{ maxRanges: 0 }, { maxRanges: 1.5 }, { maxSize: Number.NaN }])("refuses %o", (options) => {
    expect(() => groupAddresses(["10.0.0.1"], options)).toThrow(/whole number/);
  });
});

describe("flowfence group", () => {
  test("reads standard input as PowerShell writes it", () => {
    const input = Buffer.from('\uFEFFAddress\r\n\r\n10.0.0.5 # Jo\r\n"10.0.0.4"\r\n2001:DB8:0::1\r\n', "utf16le");
    expect(flowfence(["group", "-"], { input })).toMatchObject({ status: 0, stdout: "10.0.0.4/31\n2001:db8::1/128\n" });
  });

  test("exits 1 with both remedies when no cover exists", () => {
    const { status, stdout, stderr } = flowfence(["group", "-", "--max-ranges", "1", "--max-size", "4"], {
      input: "10.0.0.1\n10.0.0.9\n",
    });
    expect([status, stdout]).toEqual([1, ""]);
    expect(stderr).toMatch(/--max-ranges.* is 2\.\n.*--max-size.* is 16\./);
  });

  test("exits 2 and prints no range on a bad line", () => {
    const { status, stdout, stderr } = flowfence(["group", "-"], { input: "10.0.0.1\n10.0.0.999\n" });
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toContain('standard input, line 2: "10.0.0.999" is not an IP address');
  });
});
