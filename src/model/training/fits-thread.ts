// The thread that `fitEachAside` starts.
import { parentPort, workerData } from "node:worker_threads";
import { fitEach } from "./fits";

parentPort!.postMessage(fitEach(workerData));
