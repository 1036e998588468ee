// A thread of `Adders`. It answers when a slice's files are written, and a failure ends it.
import { parentPort } from "node:worker_threads";
import { Adder, type AddingOrder } from "./adder";

const adder = new Adder();
parentPort!.on("message", (order: AddingOrder) => {
  adder.obey(order);
  if ("paths" in order) parentPort!.postMessage(undefined);
});
