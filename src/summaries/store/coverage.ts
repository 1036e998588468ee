import { overlap } from "../../base/time";
import { compareText } from "../../base/words";
import type { Coverage, Gap, Window } from "../schema";
import type { Manifest, StoredGap } from "./manifest";

/** Sorts spans, and joins those that touch. Each keeps its other fields. */
export function joinSpans<Span extends Window>(spans: readonly Span[]): Span[] {
  const joined: Span[] = [];
  for (const span of spans.toSorted((a, b) => a.fromHour - b.fromHour)) {
    const last = joined.at(-1);
    if (last && span.fromHour <= last.toHour)
      joined[joined.length - 1] = { ...last, toHour: Math.max(last.toHour, span.toHour) };
    else joined.push(span);
  }
  return joined;
}

export function joinGaps(gaps: readonly StoredGap[]): StoredGap[] {
  const alike = new Map<string, StoredGap[]>();
  for (const gap of gaps) {
    const key = [gap.kind, gap.interface, gap.source].join();
    if (!alike.get(key)?.push(gap)) alike.set(key, [gap]);
  }
  return [...alike]
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([, group]) => joinSpans(group))
    .sort((a, b) => a.fromHour - b.fromHour);
}

/** The parts of spans that lie within a window. */
export function clip<Span extends Window>(spans: readonly Span[], window: Window): Span[] {
  return spans
    .filter((span) => overlap(span, window))
    .map((span) => ({
      ...span,
      fromHour: Math.max(span.fromHour, window.fromHour),
      toHour: Math.min(span.toHour, window.toHour),
    }));
}

/** What is left of a span without some windows. */
export function outside<Span extends Window>(span: Span, windows: readonly Window[]): Span[] {
  let left = [span];
  for (const { fromHour, toHour } of windows) {
    const sides = [
      { fromHour: Number.NEGATIVE_INFINITY, toHour: fromHour },
      { fromHour: toHour, toHour: Number.POSITIVE_INFINITY },
    ];
    left = sides.flatMap((side) => clip(left, side));
  }
  return left;
}

export function hoursOf(spans: readonly Window[]): number[] {
  return spans.flatMap(({ fromHour, toHour }) =>
    Array.from({ length: toHour - fromHour }, (_, index) => fromHour + index),
  );
}

/** Undefined when no hour is left. */
export function coverageOf({ hours, gaps }: Manifest): Coverage | undefined {
  if (hours.length === 0) return undefined;
  const window = { fromHour: hours[0]!.fromHour, toHour: hours.at(-1)!.toHour };
  const missing = hours
    .slice(1)
    .map((span, index): Gap => ({ kind: "missing-hours", fromHour: hours[index]!.toHour, toHour: span.fromHour }));
  return { ...window, gaps: joinGaps(clip([...gaps.map(({ source: _, ...gap }) => gap), ...missing], window)) };
}
