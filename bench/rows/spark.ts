import { join } from "node:path";
import { formatCount } from "../../src/base/words";
import { startCluster } from "../../tools/spark/cluster";
import type { BenchRow } from "../harness";
import { writeLoad } from "../support/log-load";
import { timeSummarize } from "../support/summarizing";

/** Spark is for more machines, so on one it has no target. Two sizes tell its fixed cost from its rate. */
export const run: BenchRow = async ({ folder, scale }) => {
  const cluster = await startCluster(folder, "4g");
  Object.assign(process.env, cluster.env);
  const settings = ["spark.executor.memory=4g", "spark.sql.shuffle.partitions=4"];
  const flags = ["--engine", "spark", "--master", cluster.master, ...settings.flatMap((one) => ["--spark-conf", one])];
  try {
    return [1_000_000, 10_000_000].map((size) => {
      const at = (name: string) => join(folder, `${name}-${size}`);
      const records = writeLoad(at("logs"), { shape: "aws", records: size * scale, days: 2, files: 10 });
      return {
        work: `summarize on Spark, two workers of one core, ${formatCount(size * scale)} AWS records`,
        peerName: "the default engine",
        // The peak memory would be the driver's alone.
        ours: { seconds: timeSummarize(at("logs"), at("by-spark"), records, flags).seconds },
        peer: timeSummarize(at("logs"), at("by-duckdb"), records),
      };
    });
  } finally {
    await cluster.stop();
  }
};
