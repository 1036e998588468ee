import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { lockSync } from "proper-lockfile";
import { inject } from "vitest";
import { succeed } from "./cli";
import { scratch } from "./scratch";

/** Longer than the demo can take, since the holder of the lock is blocked meanwhile and cannot renew it. */
const STALE_LOCK_MS = 300_000;

function waitForLock(path: string) {
  for (;;) {
    try {
      return lockSync(path, { stale: STALE_LOCK_MS, lockfilePath: join(path, "lock") });
    } catch (error) {
      if (error.code !== "ELOCKED") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    }
  }
}

/** What `flowfence demo` printed. It runs once for the whole test run, in whichever worker needs it first. */
export function demoOutput() {
  const home = inject("demoHome");
  const printed = join(home, "stdout");
  const release = waitForLock(home);
  try {
    if (!existsSync(printed)) writeFileSync(printed, succeed(["demo"], { cwd: home }));
  } finally {
    release();
  }
  return readFileSync(printed, "utf8");
}

/** The demo's folder, which all tests share: only read it. */
export function demoFolder() {
  demoOutput();
  return join(inject("demoHome"), "demo-out");
}

/** A copy of the demo's folder to change, removed when the test file ends. */
export function copyOfDemo() {
  const copy = scratch();
  cpSync(demoFolder(), copy, { recursive: true });
  return copy;
}
