import { expect, test } from "vitest";
import { showProgress } from "../../src/base/progress";
import { parseTime } from "../../src/base/time";
import { counted, formatShare, formatTable } from "../../src/base/words";

function progressAfter(milliseconds, isTTY) {
  let [clock, written] = [0, ""];
  const task = showProgress({ isTTY, write: (text) => (written += text) }, () => clock)("Reading", 4000, "files");
  clock = milliseconds;
  task.update(1000);
  task.finish();
  return written;
}

test("progress is plain lines in a log, one redrawn line on a terminal, and silent for quick work", () => {
  const line = "Reading: 1,000 of 4,000 files, 100 a second, 30 s left";
  expect(progressAfter(10_000, false)).toBe(`${line}\n`);
  expect(progressAfter(10_000, true)).toBe(`\r\u001B[K${line}\r\u001B[K`);
  expect(progressAfter(100, true)).toBe("");
});

test("a share never rounds to all or nothing", () => {
  expect([0, 0.00001, 0.5, 0.99999, 1].map((share) => formatShare(share))).toEqual([
    "0%",
    "<0.1%",
    "50.0%",
    ">99.9%",
    "100%",
  ]);
  expect([counted(1, "address"), counted(2n ** 32n, "address")]).toEqual(["1 address", "4,294,967,296 addresses"]);
});

test("a table aligns numbers and defuses escape codes", () => {
  expect(
    formatTable(
      ["vm", "packets"],
      [
        ["a\u001B[2J", "1,200"],
        ["b", "3"],
      ],
    ),
  ).toEqual(["vm     packets", "a\uFFFD[2J    1,200", "b            3"]);
});

test("times are UTC unless they say otherwise, and ambiguous ones are refused", () => {
  const noon = Date.UTC(2025, 2, 31, 12);
  expect(["2025-03-31T12", "2025-03-31 14:00:00+02:00", String(noon / 1000)].map(parseTime)).toEqual([
    noon,
    noon,
    noon,
  ]);
  for (const text of ["01/02/2025", "2025-02-30", "2025-13-01", ""])
    expect(() => parseTime(text)).toThrow("is not a time");
});
