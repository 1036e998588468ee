// A thread of `Adders`. It answers when a task's files are written, and a failure ends it.
import { parentPort } from "node:worker_threads";
import { Adder, type AddingOrder, endsTask } from "./adder";

const adder = new Adder();
parentPort!.on("message", (order: AddingOrder) => {
  adder.obey(order);
  if (endsTask(order)) parentPort!.postMessage(undefined);
});
