/** One panel of curves on logarithmic axes. Measured points are filled; predicted ones are hollow, on dashed lines. */
import { element, line, text } from "./svg.ts";
import { figure } from "./table.ts";

export interface Mark {
  x: number;
  y: number;
  isPredicted: boolean;
}

export interface Curve {
  label: string;
  color: string;
  marks: Mark[];
  /** Predictions where there is a measurement too. They stand off the line. */
  checks?: Mark[];
}

export interface Chart {
  title: string;
  xLabel: string;
  curves: Curve[];
  /** Draws y = x. */
  hasIdeal?: boolean;
}

export const PANEL = { width: 490, height: 330 };
export const MUTED = "#5c6470";
const FRAME = { left: 68, right: 366, top: 34, bottom: 280 };
const GRID = { stroke: "#e3e6ea" };
const INSET = 10;
const MOST_TICKS = 9;
const LEAST_LABEL_GAP = 28;

type Scale = (value: number) => number;

function logScale(values: readonly number[], from: number, to: number): Scale {
  const [low, high] = [Math.log(Math.min(...values)), Math.log(Math.max(...values))];
  return (value) => from + (to - from) * (high > low ? (Math.log(value) - low) / (high - low) : 0.5);
}

/** Round numbers from at or below the least value to at or above the greatest. */
function roundTicks(values: readonly number[]): number[] {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const first = Math.floor(Math.log10(low));
  const decades = Array.from({ length: Math.floor(Math.log10(high)) - first + 2 }, (_, i) => 10 ** (first + i));
  const spanning = (ticks: number[]): number[] =>
    ticks.filter((_, i) => (ticks[i + 1] ?? Infinity) > low && (ticks[i - 1] ?? 0) < high);
  const fine = spanning(decades.flatMap((decade) => [decade, 2 * decade, 5 * decade]));
  return fine.length <= MOST_TICKS ? fine : spanning(decades);
}

function axes(xTicks: readonly number[], yTicks: readonly number[], x: Scale, y: Scale): string[] {
  const { left, right, top, bottom } = FRAME;
  const labelled: number[] = [];
  for (const tick of xTicks) if (labelled.every((other) => x(tick) - x(other) > LEAST_LABEL_GAP)) labelled.push(tick);
  return [
    ...xTicks.map((tick) => line(x(tick), top, x(tick), bottom, GRID)),
    ...labelled.map((tick) => text(x(tick), bottom + 16, figure(tick, 1), { "text-anchor": "middle", fill: MUTED })),
    ...yTicks.flatMap((tick) => [
      line(left, y(tick), right, y(tick), GRID),
      text(left - 6, y(tick) + 4, figure(tick, 1), { "text-anchor": "end", fill: MUTED }),
    ]),
  ];
}

const stroke = (color: string, isPredicted: boolean) => ({
  stroke: color,
  "stroke-width": 1.8,
  "stroke-dasharray": isPredicted ? "5 4" : undefined,
});

const dot = (cx: number, cy: number, color: string, isPredicted: boolean): string =>
  element("circle", { cx, cy, r: 3.4, fill: isPredicted ? "white" : color, stroke: color, "stroke-width": 1.5 });

/** A short piece of a curve, with its meaning. */
export const key = (x: number, y: number, label: string, color: string, isPredicted = false): string[] => [
  line(x, y - 4, x + 22, y - 4, stroke(color, isPredicted)),
  dot(x + 11, y - 4, color, isPredicted),
  text(x + 27, y, label),
];

function drawCurve({ color, marks, checks = [] }: Curve, x: Scale, y: Scale): string[] {
  return [
    ...marks
      .slice(1)
      .map((to, i) => line(x(marks[i].x), y(marks[i].y), x(to.x), y(to.y), stroke(color, to.isPredicted))),
    ...[...checks, ...marks].map((mark) => dot(x(mark.x), y(mark.y), color, mark.isPredicted)),
  ];
}

export function drawChart({ title, xLabel, curves: given, hasIdeal }: Chart): string[] {
  const { left, right, top, bottom } = FRAME;
  const drawable = (marks: Mark[] = []): Mark[] => marks.filter(({ y }) => y > 0 && Number.isFinite(y));
  const curves = given
    .map((curve) => ({ ...curve, marks: drawable(curve.marks), checks: drawable(curve.checks) }))
    .filter(({ marks }) => marks.length);
  const heading = text(left, top - 14, title, { "font-weight": "bold", "font-size": 13 });
  if (!curves.length) return [heading, text(left, top + 20, "Nothing was timed.", { fill: MUTED })];

  const all = curves.flatMap(({ marks, checks }) => [...marks, ...checks]);
  const xTicks = [...new Set(all.map((mark) => mark.x))].sort((a, b) => a - b);
  const yTicks = roundTicks(all.map((mark) => mark.y));
  const [x, y] = [logScale(xTicks, left + INSET, right - INSET), logScale(yTicks, bottom, top)];
  const reach = Math.min(Math.max(...xTicks), Math.max(...yTicks));
  const ideal = [
    line(x(1), y(1), x(reach), y(reach), { stroke: MUTED, "stroke-dasharray": "1 3" }),
    text(x(reach) - 10, y(reach) + 12, "ideal", { "text-anchor": "end", fill: MUTED }),
  ];
  return [
    heading,
    ...axes(xTicks, yTicks, x, y),
    text((left + right) / 2, bottom + 34, xLabel, { "text-anchor": "middle" }),
    ...(hasIdeal && reach > 1 ? ideal : []),
    ...curves.flatMap((curve) => drawCurve(curve, x, y)),
    ...curves.flatMap(({ label, color, marks }, i) => {
      const isPredicted = marks.every((mark) => mark.isPredicted);
      return key(right + 10, top + 10 + 18 * i, label, color, isPredicted);
    }),
  ];
}
