import type { Sample } from "./samples";

export function chooseThreshold(samples: readonly Sample[], margins: ArrayLike<number>, keep: number): number {
  const welcome = samples
    .map((sample, k) => ({ allow: sample.allow, packets: sample.caller.packets, margin: margins[k]! }))
    .filter(({ allow }) => allow)
    .sort((a, b) => a.margin - b.margin);
  let spare = (1 - keep) * welcome.reduce((sum, { packets }) => sum + packets, 0);
  const firstKept = welcome.find(({ packets }) => (spare -= packets) < 0) ?? welcome.at(-1)!;
  return Math.max(-0.5, Math.min(0, firstKept.margin - 1e-3));
}
