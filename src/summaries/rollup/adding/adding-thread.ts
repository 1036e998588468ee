// A thread of `Adders`. It answers each job when its files are written, and a failure ends it.
import { parentPort } from "node:worker_threads";
import { type AddingJob, addUp } from "./add-up";

parentPort!.on("message", (job: AddingJob) => {
  addUp(job);
  parentPort!.postMessage(undefined);
});
