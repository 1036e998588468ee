// The thread of a `ShapeReader`. It answers each order once, and a failure ends it.
import { parentPort } from "node:worker_threads";
import { Joiner, type JoinOrder } from "./joiner";

const joiner = new Joiner();
parentPort!.on("message", (order: JoinOrder) => {
  const shapes = joiner.obey(order);
  parentPort!.postMessage(shapes, shapes ? [shapes.buffer as ArrayBuffer] : []);
});
