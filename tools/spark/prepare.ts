// Installs Spark before the tests start, so that no test waits for it.
import { sparkHome } from "./install";

try {
  sparkHome();
} catch (error) {
  console.error(`Could not install Spark, so its tests cannot run: ${(error as Error).message}`);
  if (process.env.CI === "true") process.exitCode = 1;
}
