/** What the axes of a chart span. */
import type { Chart, Curve } from "../content.ts";
import { extentOf, readable } from "../numbers.ts";

export type Range = [min: number, max: number];

const MARGIN = 0.06;
/** A spread below this share of the values is rounding, and is drawn flat. */
const FLAT = 1e-6;

function padded([min, max]: Range, margin: number): Range {
  if (min > max) return [0, 1];
  const size = Math.max(Math.abs(min), Math.abs(max));
  const pad = max - min > FLAT * size ? margin * (max - min) : 0.1 * size || 1;
  return [min - pad, max + pad];
}

export function fullRange({ curves, link }: Chart): Range {
  return padded(extentOf(curves.flatMap(({ x }) => extentOf(x))), link ? 0 : MARGIN / 2);
}

/** With the neighbours just outside, whose lines reach in. */
function* valuesWithin({ x, y, draw }: Curve, [min, max]: Range): Generator<number | null> {
  if (draw === "bars") yield 0;
  const reach = draw === "points" ? 0 : 1;
  for (let i = 0; i < y.length; i++) {
    const around = [x[i - reach] ?? x[i], x[i], x[i + reach] ?? x[i]] as number[];
    if (Math.max(...around) >= min && Math.min(...around) <= max) yield y[i];
  }
}

export function verticalRange(curves: readonly Curve[], xRange: Range, logarithmic = false): Range {
  const isAside = ({ look }: Curve): boolean => look === "limit" || look === "dashed";
  const valuesOf = (chosen: readonly Curve[]) => chosen.flatMap((curve) => [...valuesWithin(curve, xRange)]);
  const [main, aside] = [valuesOf(curves.filter((curve) => !isAside(curve))), valuesOf(curves.filter(isAside))];
  const values = main.some((value) => value !== null) ? main : aside;
  if (logarithmic) {
    const [min, max] = extentOf(values.map((value) => Math.log10(value ?? 0)));
    return min > max ? [0.1, 10] : [10 ** Math.floor(min - 0.01), 10 ** Math.ceil(max + 0.01)];
  }
  const [min, max] = padded(extentOf(values), 0);
  const reach = (max - min) / 2;
  const near = aside.filter((value) => value !== null && value >= min - reach && value <= max + reach);
  const range = padded(extentOf([min, max, ...near]), MARGIN);
  return curves.some(({ draw }) => draw === "bars") ? [0, range[1]] : range;
}

/** With as many digits as tell neighbouring ticks apart. */
export function tickLabels(ticks: readonly (number | null)[]): string[] {
  const [min, max] = extentOf(ticks);
  const isNoise = (tick: number): boolean => ticks.length > 1 && min < 0 && Math.abs(tick) < 1e-9 * (max - min);
  return ticks.map((tick) => (tick === null ? "" : readable(isNoise(tick) ? 0 : tick, 10)));
}

/** Powers of ten, at most about six. */
export function decades(min: number, max: number): number[] {
  const [first, last] = [Math.ceil(Math.log10(min)), Math.floor(Math.log10(max))];
  const stride = Math.max(1, Math.ceil((last - first) / 5));
  return Array.from({ length: Math.floor((last - first) / stride) + 1 }, (_, i) => Number(`1e${last - i * stride}`));
}
