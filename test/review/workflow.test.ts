import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { actionlint } from "../../tools/actionlint";
import { CLI, PROJECT } from "../support/cli";
import { demoFolder } from "../support/demo";
import { scratch } from "../support/scratch";
import { needsTool } from "../support/shared";

const WORKFLOW = join(PROJECT, "docs/examples/flowfence.yml");
const { jobs } = parse(readFileSync(WORKFLOW, "utf8"));

/** Programs that stand in for the clouds and GitHub. The clouds serve the demo's days; `date` counts from $TODAY. */
const STAND_INS = {
  npm: "",
  npx: `shift; exec "${process.execPath}" "${CLI}" "$@"`,
  date: 'PATH=/usr/bin:/bin exec date -u -d "$TODAY $3" "$4"',
  aws: `case $2 in
    sync) day=$(echo "\${3#s3://logs/}" | tr / -); mkdir -p "$4"; cp "$DEMO"/{logs,next-week}/"\${day%-}"/aws-* "$4" 2> /dev/null || true ;;
    *) cat "$DEMO/\${2#describe-}.json" ;; esac`,
  az: `case $2 in
    nsg) cat "$DEMO/network-security-groups.json" ;;
    nic) cat "$DEMO/nics.json" ;;
    *) day=$(echo "$*" | sed -E 's|.*y=(....)/m=(..)/d=(..).*|\\1-\\2-\\3|'); mkdir -p "logs/azure/$day"
       cp "$DEMO"/{logs,next-week}/"$day"/azure-* "logs/azure/$day" 2> /dev/null || true ;; esac`,
  gh: `case $2 in
    list) cat "$RUNNER_TEMP/open" 2> /dev/null || true ;;
    close) rm "$RUNNER_TEMP/open" ;;
    *) echo 7 > "$RUNNER_TEMP/open"; cp "\${@: -1}" "$RUNNER_TEMP/body-of-$2" ;; esac`,
};

function scratchRepository() {
  const home = scratch(
    Object.fromEntries(
      Object.entries(STAND_INS).map(([name, body]) => [`bin/${name}`, `#!/usr/bin/env bash\nset -e\n${body}\n`]),
    ),
  );
  for (const name of Object.keys(STAND_INS)) chmodSync(join(home, "bin", name), 0o755);
  const cwd = join(home, "work");
  const env = {
    HOME: home,
    PATH: join(home, "bin") + delimiter + process.env.PATH,
    DEMO: demoFolder(),
    RUNNER_TEMP: home,
    GITHUB_ENV: join(home, "env"),
    GITHUB_STEP_SUMMARY: join(home, "summary"),
    AWS_LOGS: "s3://logs",
    AZURE_LOG_ACCOUNT: "logs",
  };
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=Reviewer", "-c", "user.email=r@example.invalid", ...args], {
      cwd: existsSync(cwd) ? cwd : home,
      env,
      encoding: "utf8",
      stdio: "pipe",
    });
  git("init", "--bare", "-b", "main", "origin");
  git("init", "-b", "main", "work");
  git("remote", "add", "origin", "../origin");
  const config = parse(readFileSync(join(demoFolder(), "flowfence.yaml"), "utf8"));
  writeFileSync(join(cwd, "flowfence.yaml"), stringify({ ...config, firewall: ["exports"] }));
  cpSync(join(demoFolder(), "model.json"), join(cwd, "model.json"));
  git("add", ".");
  git("commit", "-m", "Start");

  /** Runs a job's shell steps, or those whose names match, as the runner would. Returns the failure, if any. */
  const run = (job, today, names = /./) => {
    writeFileSync(env.GITHUB_ENV, "");
    for (const step of jobs[job].steps.filter((each) => each.run && names.test(each.name))) {
      const added = Object.fromEntries(
        readFileSync(env.GITHUB_ENV, "utf8")
          .split("\n")
          .filter(Boolean)
          .map((line) => line.split("=")),
      );
      const result = spawnSync("bash", ["-eo", "pipefail", "-c", step.run], {
        cwd,
        env: { ...env, ...added, TODAY: today },
        encoding: "utf8",
      });
      if (result.status !== 0) return `${step.name}: ${result.stdout}${result.stderr}`;
    }
  };
  return { home, cwd, git, run };
}

test.skipIf(!needsTool("go"))("actionlint accepts the workflow", () => {
  expect(spawnSync(actionlint(), [WORKFLOW], { encoding: "utf8" })).toMatchObject({ status: 0, stdout: "" });
});

test.skipIf(process.platform !== "linux")("the workflow's shell steps run the loop in a scratch repository", () => {
  const { home, cwd, git, run } = scratchRepository();
  const proposed = () => git("-C", "../origin", "show", "flowfence/rules:rules.yaml");

  expect(run("nightly", "2025-03-16")).toBeUndefined();
  expect(proposed()).toBe(readFileSync(join(demoFolder(), "rules.yaml"), "utf8"));
  expect(readFileSync(join(home, "body-of-create"), "utf8")).toContain(parse(proposed()).targets.bastion["22/tcp"][0]);

  expect(run("check", "2025-03-16")).toContain("rules.yaml is out of date");
  git("switch", "flowfence/rules");
  expect(run("check", "2025-03-16")).toBeUndefined();

  git("commit", "--allow-empty", "-m", "A reviewer's change");
  git("push", "origin", "flowfence/rules");
  git("switch", "main");
  expect(run("nightly", "2025-03-16", /pull request/)).toContain("Someone has added to pull request 7");

  git("merge", "flowfence/rules");
  rmSync(join(home, "open"));
  rmSync(join(cwd, "logs"), { recursive: true });
  expect(run("apply", "2025-03-16")).toBeUndefined();
  expect(run("nightly", "2025-03-16")).toBeUndefined();
  expect(existsSync(join(home, "open"))).toBe(false);
});
