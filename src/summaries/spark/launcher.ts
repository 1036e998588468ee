import { existsSync } from "node:fs";
import { connect } from "node:net";
import { delimiter, join } from "node:path";
import { InputError, quote } from "../../base/errors";

const CONNECT_TIMEOUT_MS = 10_000;
const MASTER = /^(local(\[(\d+|\*)(, *\d+)?\])?|yarn|k8s:\/\/.+|spark:\/\/[^,/]+:\d+(,[^,/]+:\d+)*)$/;

/** The path of `spark-submit`: in SPARK_HOME if that is set, else on PATH. */
export function findLauncher({ SPARK_HOME, PATH = "" }: NodeJS.ProcessEnv): string {
  if (process.platform === "win32") throw new InputError("--engine spark does not run on Windows. Run it in WSL.");
  const folders = SPARK_HOME ? [join(SPARK_HOME, "bin")] : PATH.split(delimiter).filter(Boolean);
  const launcher = folders.map((folder) => join(folder, "spark-submit")).find(existsSync);
  if (launcher) return launcher;
  throw new InputError(
    SPARK_HOME
      ? `SPARK_HOME is ${quote(SPARK_HOME)}, which has no bin/spark-submit. Point it at Spark's own folder.`
      : `--engine spark needs Spark, and spark-submit is not on PATH. Set SPARK_HOME, or run "pip install pyspark" in the version of your cluster.`,
  );
}

/** Spark itself tries a silent master for a minute before it says so. Of several masters, one has to answer. */
export async function checkMaster(master: string): Promise<void> {
  if (!MASTER.test(master)) {
    throw new InputError(
      `--master: ${quote(master)} is not a Spark master. Give spark://HOST:PORT, yarn, k8s://URL or local[N].`,
    );
  }
  if (!master.startsWith("spark://")) return;
  try {
    await Promise.any(master.slice("spark://".length).split(",").map(reach));
  } catch (error) {
    const [{ code, message }] = (error as AggregateError).errors;
    throw new InputError(
      `the Spark master ${master} cannot be reached (${code ?? message}). Check that it runs, and that this is the URL in its log.`,
    );
  }
}

function reach(address: string): Promise<void> {
  const colon = address.lastIndexOf(":");
  const host = address.slice(0, colon).replace(/^\[|\]$/g, "");
  return new Promise((resolve, reject) => {
    const socket = connect({ host, port: Number(address.slice(colon + 1)), timeout: CONNECT_TIMEOUT_MS });
    socket.on("timeout", () => socket.destroy(new Error("no answer"))).on("error", reject);
    socket.on("connect", () => {
      socket.destroy();
      resolve();
    });
  });
}
