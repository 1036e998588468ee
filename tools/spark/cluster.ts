import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sparkHome } from "./install";

const START_TIMEOUT_MS = 240_000;

/** For a JVM that is short-lived or mostly idle. */
export const SMALL_JVM =
  "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=200m -XX:+UseSerialGC -XX:MetaspaceSize=256m";

export interface Worker {
  /** Holds a folder for each application, with its executors' logs. */
  readonly folder: string;
  /** Signals the worker and its executors. */
  signal(signal: NodeJS.Signals): void;
}

export interface Cluster {
  readonly master: string;
  /** What a driver needs in its environment. */
  readonly env: Readonly<Record<string, string>>;
  readonly workers: readonly Worker[];
  stop(): Promise<void>;
}

/** A standalone master and two workers of one core each, all on loopback and on free ports. */
export async function startCluster(folder: string, workerMemory = "1g"): Promise<Cluster> {
  const env = {
    SPARK_HOME: sparkHome(),
    SPARK_LOCAL_IP: "127.0.0.1",
    SPARK_LOCAL_HOSTNAME: "127.0.0.1",
    SPARK_LOCAL_DIRS: join(folder, "local"),
    SPARK_LAUNCHER_OPTS: SMALL_JVM,
    SPARK_DAEMON_MEMORY: "256m",
    SPARK_DAEMON_JAVA_OPTS: `${SMALL_JVM} -Dspark.master.rest.enabled=false`,
  };
  const daemons: ChildProcess[] = [];
  const killAll = () => {
    for (const daemon of daemons) signalGroup(daemon, "SIGKILL");
  };
  const start = async (name: string, main: string, args: readonly string[], ready: RegExp) => {
    const log = join(folder, `${name}.log`);
    const output = openSync(log, "w");
    const place = ["--host", "127.0.0.1", "--port", "0", "--webui-port", "0"];
    const daemon = spawn(
      "bash",
      [
        "-c",
        TETHER,
        "spark",
        join(env.SPARK_HOME, "bin", "spark-class"),
        `org.apache.spark.deploy.${main}`,
        ...place,
        ...args,
      ],
      {
        env: { ...process.env, ...env },
        stdio: ["pipe", output, output],
        detached: true,
      },
    );
    closeSync(output);
    daemons.push(daemon);
    return { daemon, found: await waitForLog(log, ready) };
  };
  try {
    const { found: master } = await start("master", "master.Master", [], /(?<=Spark master at )spark:\S+(?=\n)/);
    const workers = await Promise.all(
      ["worker-1", "worker-2"].map(async (name): Promise<Worker> => {
        const args = ["--cores", "1", "--memory", workerMemory, "--work-dir", join(folder, name), master];
        const { daemon } = await start(name, "worker.Worker", args, /Successfully registered with master/);
        return { folder: join(folder, name), signal: (signal) => signalGroup(daemon, signal) };
      }),
    );
    const stop = async () => {
      const running = daemons.filter(({ exitCode, signalCode }) => exitCode === null && signalCode === null);
      const ended = running.map((daemon) => once(daemon, "exit"));
      killAll();
      await Promise.all(ended);
    };
    return { master, env, workers, stop };
  } catch (error) {
    killAll();
    throw error;
  }
}

/** Runs its arguments, and ends its own process group when its input closes, so that no daemon outlives a killed test. */
const TETHER = '"$@" </dev/null & read -r; kill -KILL 0';

function signalGroup({ pid, exitCode, signalCode }: ChildProcess, signal: NodeJS.Signals): void {
  if (pid !== undefined && exitCode === null && signalCode === null) process.kill(-pid, signal);
}

async function waitForLog(path: string, pattern: RegExp): Promise<string> {
  for (const deadline = Date.now() + START_TIMEOUT_MS; ; await sleep(100)) {
    const log = readFileSync(path, "utf8");
    const found = pattern.exec(log);
    if (found) return found[0];
    if (Date.now() > deadline || /Exception in thread|JAVA_HOME|Could not create the Java/.test(log))
      throw new Error(`Spark did not start:\n${log}`);
  }
}
