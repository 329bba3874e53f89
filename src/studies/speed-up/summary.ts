/** A benchmark as tables and sentences. */
import { type Benchmark, checksOf, PARTS, type Point, perIteration, type Series } from "./results.ts";
import { figure, type Rows, textTable } from "./table.ts";

const percent = (share: number): string => `${figure(100 * share, 2)}%`;
const microseconds = (ms: number | null): string => figure(1000 * (ms ?? Number.NaN));
const labelOf = ({ threads, source }: Point): string => `${String(threads).padStart(2)} ${source}`;

export const speedRows = ({ points }: Series): Rows => [
  ["threads", "iterations", "solve ms", "speed-up", "efficiency", "per iteration", "QP µs", "QP speed-up"],
  ...points.map((point) => [
    labelOf(point),
    point.status === "optimal" ? String(point.iterations) : `${point.iterations} (${point.status})`,
    figure(point.solveMs),
    point.speedUp.toFixed(2),
    percent(point.efficiency),
    point.iterationSpeedUp.toFixed(2),
    microseconds(point.qpMs),
    point.qpSpeedUp?.toFixed(2) ?? "–",
  ]),
];

export const splitRows = ({ points }: Series): Rows => [
  ["threads", "µs an iteration", ...PARTS],
  ...points.map((point) => [
    labelOf(point),
    ...[point.solveMs, ...PARTS.map((part) => point.split[part])].map((ms) => microseconds(perIteration(point, ms))),
  ]),
];

function missOf(predicted: number | null, measured: number | null): string {
  if (!predicted || !measured) return "–";
  const miss = Math.round(100 * (predicted / measured - 1));
  return `${miss > 0 ? "+" : ""}${miss}%`;
}

/** How far each prediction is from the run on real threads. */
export const checkRows = (all: readonly Series[]): Rows => [
  ["stages", "threads", "measured ms", "predicted ms", "miss", "QP measured µs", "QP predicted µs", "miss"],
  ...all.flatMap((series) =>
    checksOf(series).map(({ measured, predicted }) => [
      figure(series.stages, 1),
      String(measured.threads),
      figure(measured.solveMs),
      figure(predicted.solveMs),
      missOf(predicted.solveMs, measured.solveMs),
      microseconds(measured.qpMs),
      microseconds(predicted.qpMs),
      missOf(predicted.qpMs, measured.qpMs),
    ]),
  ),
];

export const overheadNote = ({ roundTrip, timerMs }: Benchmark): string =>
  `A round trip between threads takes ${figure(1000 * roundTrip.ms, 2)} µs (${roundTrip.source}), ` +
  `and a reading of the clock ${figure(1e6 * timerMs, 2)} ns.`;

export function summaryOf(benchmark: Benchmark): string {
  const { title, machine, series } = benchmark;
  const checks = checkRows(series);
  const hasPredictions = series.some(({ points }) => points.some(({ source }) => source === "predicted"));
  return [
    `${title}, on ${machine}\nSpeed-ups are against the serial run, in one partition.`,
    ...series.flatMap((each) => [
      `${figure(each.stages, 1)} stages\n${textTable(speedRows(each))}`,
      textTable(splitRows(each)),
    ]),
    ...(checks.length > 1 ? [`Predictions against real threads\n${textTable(checks)}`] : []),
    ...(hasPredictions
      ? [
          `Predicted rows are critical paths, from each partition and merge timed on one core.\n${overheadNote(benchmark)}`,
        ]
      : []),
  ].join("\n\n");
}
