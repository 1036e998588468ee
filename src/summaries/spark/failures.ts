import { InputError } from "../../base/errors";
import { printable } from "../../base/words";

const CAUSE_CHARACTERS = 400;
const SHARE = "Every worker must reach the logs and the work folder (--spark-work, else --out) by the same path.";

/** What to do about a failure, by a sign in Spark's account of it. The first that fits is taken. */
const REMEDIES: readonly (readonly [sign: RegExp, remedy: string])[] = [
  [/No FileSystem for scheme.*|Class \S+ not found/, "Add its connector with --spark-conf spark.jars.packages=..."],
  [/NOT_SHARED.*|Mkdirs failed.*|FILE_NOT_EXIST.*/, SHARE],
  [/\S*OutOfMemoryError.*/, "Raise spark.executor.memory or spark.driver.memory with --spark-conf."],
  [/No space left on device/, "Free some space in the work folder and in spark.local.dir."],
  [/All masters are unresponsive.*/, "Check --master, and that this Spark is of the cluster's version."],
  [/Master removed our application.*/, "See the workers' logs: they must be able to connect back to this machine."],
  [/JAVA_HOME is not set|.*java: No such file.*|UnsupportedClassVersionError/, "Spark needs Java 17 or later."],
  [/Cannot run program "[^"]*"/, "Spark needs Python 3 on this machine: set PYSPARK_PYTHON."],
];

/** Spark did not do what it was asked. The message is short; `account` is all that Spark said. */
export class SparkError extends InputError {
  constructor(readonly account: string) {
    const [sign, remedy = "Set FLOWFENCE_DEBUG=1 for Spark's log."] =
      REMEDIES.find(([sign]) => sign.test(account)) ?? [];
    super(`Spark failed: ${shorten(sign?.exec(account)?.[0] ?? rootCause(account))}. Nothing was written. ${remedy}`);
  }
}

/** The innermost message of a Java or Python trace. */
export function rootCause(account: string): string {
  const lines = account.split("\n").filter((line) => /^\S/.test(line));
  const cause =
    lines.findLast((line) => line.startsWith("Caused by: ")) ??
    lines.find((line) => /(Exception|Error)\b|^\[[A-Z_.]+\]/.test(line)) ??
    lines.at(-1) ??
    "it stopped without a word";
  return shorten(cause.replace(/^(Caused by)?: |^Exception in thread "\w+" /, "").replace(/^([\w$]+\.)+[\w$]+: /, ""));
}

function shorten(cause: string): string {
  return printable(cause.slice(0, CAUSE_CHARACTERS)).replace(/[.\s]+$/, "");
}
