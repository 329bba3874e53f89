/** A benchmark as one SVG file of four panels, after figures 7, 8, 12 and 15 of Psiaki's report. */
import { type Chart, type Curve, drawChart, key, type Mark, MUTED, PANEL } from "./chart.ts";
import { type Benchmark, bestKnown, checksOf, PARTS, type Point, perIteration, type Series } from "./results.ts";
import { element, shifted, text, tooltip } from "./svg.ts";
import { figure } from "./table.ts";

/** Okabe and Ito's colours, which stay apart under colour blindness. */
const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31"];
const INK = "#1c2128";
const [HEADER, MARGIN] = [62, 20];
const LONGEST_TITLE = 60;

const colorAt = (index: number): string => COLORS[index % COLORS.length];

const markOf = (point: Point, x: number, y: number | null): Mark => ({
  x,
  y: y ?? Number.NaN,
  isPredicted: point.source === "predicted",
});

function againstThreads(series: Series, pick: (point: Point) => number | null): Pick<Curve, "marks" | "checks"> {
  const mark = (point: Point): Mark => markOf(point, point.threads, pick(point));
  return { marks: bestKnown(series).map(mark), checks: checksOf(series).map(({ predicted }) => mark(predicted)) };
}

function timeChart(all: readonly Series[]): Chart {
  const known = all.flatMap((series) => bestKnown(series).map((point) => ({ point, stages: series.stages })));
  const counts = [...new Set(known.map(({ point }) => point.threads))].sort((a, b) => a - b);
  const curves = counts.map((threads, i) => ({
    label: threads === 1 ? "1 thread" : `${threads} threads`,
    color: colorAt(i),
    marks: known
      .filter(({ point }) => point.threads === threads)
      .map(({ point, stages }) => markOf(point, stages, point.solveMs)),
  }));
  return { title: "Time of a cold solve, ms", xLabel: "stages", curves };
}

function speedUpChart(title: string, all: readonly Series[], pick: (point: Point) => number | null): Chart {
  const curves = all.map((series, i) => ({
    label: `${figure(series.stages, 1)} stages`,
    color: colorAt(i),
    ...againstThreads(series, pick),
  }));
  return { title, xLabel: "threads", curves, hasIdeal: true };
}

function splitChart(series: Series): Chart {
  const curve = (label: string, color: string, ms: (point: Point) => number): Curve => ({
    label,
    color,
    marks: againstThreads(series, (point) => 1000 * perIteration(point, ms(point))).marks,
  });
  const curves = [
    curve("total", INK, ({ solveMs }) => solveMs),
    ...PARTS.map((part, i) => curve(part, colorAt(i), ({ split }) => split[part])),
  ];
  return { title: `Time of an iteration on ${figure(series.stages, 1)} stages, µs`, xLabel: "threads", curves };
}

export function plotOf({ title, machine, series: given }: Benchmark): string {
  const series = given.toSorted((a, b) => a.stages - b.stages);
  const charts = [
    timeChart(series),
    speedUpChart("Speed-up of a solve", series, ({ speedUp }) => speedUp),
    splitChart(series[series.length - 1]),
    speedUpChart("Speed-up of the QP alone", series, ({ qpSpeedUp }) => qpSpeedUp),
  ];
  const [width, height] = [2 * PANEL.width + MARGIN, HEADER + 2 * PANEL.height];
  const shortTitle = title.length > LONGEST_TITLE ? `${title.slice(0, LONGEST_TITLE - 1)}…` : title;
  const frame = { xmlns: "http://www.w3.org/2000/svg", width, height, viewBox: `0 0 ${width} ${height}`, role: "img" };
  const drawing = element("svg", { ...frame, "font-family": "system-ui, sans-serif", "font-size": 12, fill: INK }, [
    tooltip(`${title}: time and speed-up against threads and stages`),
    element("rect", { width, height, fill: "white" }),
    text(MARGIN, 28, shortTitle, { "font-size": 17, "font-weight": "bold" }),
    text(MARGIN, 48, machine, { fill: MUTED }),
    ...key(width - 260, 28, "measured on real threads", INK),
    ...key(width - 260, 48, "predicted by the critical path", INK, true),
    ...charts.map((chart, i) => shifted((i % 2) * PANEL.width, HEADER + (i >> 1) * PANEL.height, drawChart(chart))),
  ]);
  return `${drawing}\n`;
}
