import { join } from "node:path";
import { formatCount } from "../../src/base/words";
import type { BenchRow } from "../harness";
import { writeLoad } from "../support/log-load";
import { timeSummarize } from "../support/summarizing";

const DAYS = 20;
/** For the noise of a single run. */
const ALLOWANCE = 1.25;

export const run: BenchRow = async ({ folder, scale }) => {
  const perDay = 5_000_000 * scale;
  const at = (name: string) => join(folder, name);
  const write = (name: string, firstDay: number, days: number) =>
    writeLoad(at(name), { shape: "aws", records: perDay * days, days, files: days * 5, firstDay });

  const tenth = write("logs/early", 0, DAYS / 10);
  const small = timeSummarize(at("logs"), at("small"), tenth);
  const all = tenth + write("logs/later", DAYS / 10, DAYS - DAYS / 10);
  const large = timeSummarize(at("logs"), at("large"), all);
  const day = write("logs/today", DAYS, 1);
  const added = timeSummarize(at("logs"), at("large"), day);
  const alone = timeSummarize(at("logs/today"), at("alone"), day);
  return [
    {
      work: `summarize, ${formatCount(perDay * DAYS)} AWS records`,
      peerName: "a tenth of them",
      ours: large,
      peer: small,
      target: `at most ${10 * ALLOWANCE} times, in 2 GB`,
      met: large.seconds <= 10 * ALLOWANCE * small.seconds && large.peakMegabytes! <= 2048,
    },
    {
      work: `summarize the same folder again, with day ${DAYS + 1} added`,
      peerName: "that day alone",
      ours: added,
      peer: alone,
      target: `at most ${ALLOWANCE} times`,
      met: added.seconds <= ALLOWANCE * alone.seconds,
    },
  ];
};
