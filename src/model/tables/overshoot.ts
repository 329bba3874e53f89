/** Whether a spline's value is far from the data that it was fitted to. */
import { cellOf, evaluateSpline } from "./spline-evaluate.ts";
import type { Spline } from "./spline-form.ts";

/** As a share of the range of all the data. Beside a step in evenly spaced data, a cubic overshoots by about 0.11. */
const GROSS = 0.25;

type Range = [low: number, high: number];

/** The least and the largest datum at these points of each axis. */
function rangeOver(
  spline: Spline,
  points: readonly Float64Array[],
  at: number[] = [],
  found: Range = [Infinity, -Infinity],
): Range {
  if (at.length < points.length) {
    for (const x of points[at.length]) rangeOver(spline, points, [...at, x], found);
    return found;
  }
  const value = evaluateSpline(spline, at);
  return Object.assign(found, [Math.min(found[0], value), Math.max(found[1], value)]);
}

const ranges = new WeakMap<Spline, Map<string, Range>>();

/** Of the data at these points, which follow one another on each axis. */
function rangeOf(spline: Spline, points: readonly Float64Array[]): Range {
  const known = ranges.get(spline) ?? new Map<string, Range>();
  const key = points.map((own) => `${own[0]} ${own.length}`).join();
  const range = known.get(key) ?? rangeOver(spline, points);
  ranges.set(spline, known.set(key, range));
  return range;
}

/**
 * The value at x and the range of the data around it, if it is far beyond them, or has a sign that no datum has.
 * Undefined too outside the table.
 */
export function grossOvershoot(
  spline: Spline,
  x: readonly number[],
): { value: number; around: Range; excess: number } | undefined {
  const corners = spline.axes.map(({ points }, i) => {
    const above = Math.min(cellOf(points, x[i]), points.length - 1);
    return points.subarray(Math.max(0, above - 1), above + 1);
  });
  if (!corners.every((ends, i) => ends.length === 1 || (ends[0] <= x[i] && x[i] <= ends[1]))) return undefined;
  const [value, around] = [evaluateSpline(spline, x), rangeOf(spline, corners)];
  const excess = Math.max(around[0] - value, value - around[1]);
  if (!(excess > 0)) return undefined;
  const [low, high] = rangeOf(
    spline,
    spline.axes.map(({ points }) => points),
  );
  // The data are known again only to rounding.
  const noise = 1e-12 * Math.max(-low, high);
  const hasFalseSign = (low > noise && value < 0) || (high < -noise && value > 0);
  return hasFalseSign || excess > GROSS * (high - low) + noise ? { value, around, excess } : undefined;
}
