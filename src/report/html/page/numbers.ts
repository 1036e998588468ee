import { formatCount } from "../../../base/words";

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
const SPELLED = new Intl.NumberFormat("en", { notation: "compact", compactDisplay: "long", maximumFractionDigits: 1 });
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** Exact up to ten million, then "4.3 billion", then a power of ten as IPv6 needs. */
export function formatAddresses(count: number): string {
  if (count < 1e7) return formatCount(count);
  if (count < 1e15) return SPELLED.format(count);
  const [digits, exponent] = count.toExponential(1).split("e+");
  return `${digits} × 10${[...exponent!].map((digit) => SUPERSCRIPTS[Number(digit)]).join("")}`;
}

/** Short enough for an axis. */
export function formatTick(count: number): string {
  if (count < 1e5) return formatCount(count);
  return count < 1e15 ? COMPACT.format(count) : count.toExponential(0);
}

export function formatScore(score: number): string {
  return `${score > 0 ? "+" : "−"}${Math.abs(score).toFixed(2)}`;
}

/** `2025-03-31T14:00Z` as `2025-03-31 14:00`; the page says once that times are UTC. */
export function formatMoment(time: string): string {
  return time.replace("T", " ").replace("Z", "");
}
