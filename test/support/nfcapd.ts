import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { on, once } from "node:events";
import { ipfixMessage } from "./netflow";

export const LOOPBACK = "127.0.0.1";
/** Few enough to fit a socket's buffer. */
const PACKETS_IN_FLIGHT = 24;

export async function listen() {
  const socket = createSocket("udp4").bind(0, LOOPBACK);
  await once(socket, "listening");
  return { socket, port: socket.address().port };
}

/** Has nfcapd store export packets in `folder`. It repeats each one back, which shows that it has them all. */
export async function collect(folder: string, packets: Iterable<Buffer>) {
  const [{ socket, port }, spare] = [await listen(), await listen()];
  await once(spare.socket.close(), "close");
  const collector = spawn("nfcapd", ["-b", LOOPBACK, "-p", `${spare.port}`, "-R", `${LOOPBACK}/${port}`, "-w", folder]);
  const ended = new AbortController();
  const exited = once(collector, "exit").finally(() => ended.abort(new Error("nfcapd has stopped.")));
  try {
    for await (const [text] of on(collector.stderr, "data", ended)) if (/Startup/.test(text)) break;
    const repeats = on(socket, "message", ended);
    let inFlight = 0;
    for (const packet of packets) {
      socket.send(packet, spare.port, LOOPBACK);
      for (inFlight++; inFlight >= PACKETS_IN_FLIGHT; inFlight--) await repeats.next();
    }
    // A packet is repeated before it is stored, so an empty one goes last.
    socket.send(ipfixMessage([]), spare.port, LOOPBACK);
    for (inFlight++; inFlight > 0; inFlight--) await repeats.next();
    await repeats.return?.();
  } finally {
    collector.kill();
    socket.close();
  }
  await exited;
}
