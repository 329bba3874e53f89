/** Makes curves out of raw numbers. */
import type { Curve, Numbers } from "./content.ts";

const MOST_BINS = 40;

/** Counts of the finite values in equal bins. */
export function histogram(values: Numbers, style: Pick<Curve, "label" | "color"> = {}): Curve {
  const finite = values.filter(Number.isFinite) as number[];
  if (finite.length === 0) return { ...style, draw: "bars", x: [], y: [] };
  const least = finite.reduce((a, b) => Math.min(a, b));
  const spread = finite.reduce((a, b) => Math.max(a, b)) - least;
  const bins = spread > 0 ? Math.min(MOST_BINS, Math.ceil(Math.sqrt(finite.length))) : 1;
  const width = spread / bins || Math.abs(least) / 100 || 1;
  const start = spread > 0 ? least : least - width / 2;
  const counts = new Array<number>(bins).fill(0);
  for (const value of finite) counts[Math.min(bins - 1, Math.floor((value - start) / width))]++;
  return { ...style, draw: "bars", x: Array.from({ length: bins + 1 }, (_, i) => start + i * width), y: counts };
}

/** At most about `most` points. Each run of points gives way to its ends, lowest and highest, so that spikes stay. */
export function thinned(curve: Curve, most: number): Curve {
  const { x, y, draw } = curve;
  if (x.length <= most || draw === "points" || draw === "bars") return curve;
  const run = Math.ceil((4 * x.length) / most);
  const kept: number[] = [];
  for (let start = 0; start < x.length; start += run) {
    const last = Math.min(start + run, x.length) - 1;
    let [lowest, highest] = [start, start];
    for (let i = start; i <= last; i++) {
      if ((y[i] ?? Infinity) < (y[lowest] ?? Infinity)) lowest = i;
      if ((y[i] ?? -Infinity) > (y[highest] ?? -Infinity)) highest = i;
    }
    kept.push(...new Set([start, lowest, highest, last].sort((a, b) => a - b)));
  }
  return { ...curve, x: kept.map((i) => x[i]), y: kept.map((i) => y[i]) };
}
