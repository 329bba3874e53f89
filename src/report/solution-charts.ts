/** The charts of a solution's report. */
import { headingOf } from "../host/csv.ts";
import type { Iteration } from "../methods/steps/run.ts";
import { type Flown, timeSpanOf } from "../solution/replay/flown.ts";
import type { Verification } from "../solution/types.ts";
import { type Branch, branchOfEach, phaseMarks } from "./branches.ts";
import type { Chart, Curve, Explorer, Numbers } from "./content.ts";
import { boundsOf, type Limit, runsOf } from "./limits.ts";
import { targetCurves } from "./targets.ts";
import { atAllNodes, entryOfSeries, grouped, phaseName, type Stretch, type Track } from "./tracks.ts";

/** Enough for a smooth line, and little enough for a menu of thousands of quantities. */
const MOST_EXPLORER_NODES = 4000;

export function timeChart(flown: Flown, title: string, curves: Curve[], more: Partial<Chart> = {}): Chart {
  // Unseen, it gives every chart the whole time, though its quantity may exist in one phase only.
  const span: Curve = { x: timeSpanOf(flown.phases), y: [null, null] };
  return { title, xLabel: "t", link: "time", marks: phaseMarks(flown), curves: [span, ...curves], ...more };
}

function limitCurves(limit: Limit): Curve[] {
  const { time, values, limits, relation } = limit;
  const highlight = (standing: "active" | "violated", y: readonly number[]): Curve[] =>
    runsOf(limit, standing).map(([first, last]) => ({
      label: standing,
      x: time.slice(first, last + 1),
      y: y.slice(first, last + 1),
      look: "active",
      color: standing === "active" ? "warning" : "bad",
    }));
  const isConstant = limits.every((value) => value === limits[0]);
  const line = isConstant ? { x: [time[0], time[time.length - 1]], y: [limits[0], limits[0]] } : { x: time, y: limits };
  return [
    { label: "limit", ...line, look: "limit", color: "bad" },
    ...(relation === "=" ? [] : highlight("active", limits)),
    ...highlight("violated", values),
  ];
}

/** Each of a chart's `count` scalars has a colour of its own in each branch. */
function stretchCurve(
  { phase, time, values, isHeld }: Omit<Stretch, "min" | "max">,
  branches: readonly Branch[],
  { label, entry = 0, count }: { label: string; entry?: number; count: number },
): Curve {
  const { index, name } = branches[phase];
  const labels = name && count === 1 ? [name] : [label, name];
  return {
    label: labels.filter(Boolean).join(", "),
    x: time,
    y: values,
    draw: isHeld ? "step" : "line",
    color: index * count + entry,
  };
}

const replayCurve = (x: Numbers, y: Numbers): Curve => ({ label: "replay", x, y, look: "dashed", color: "ink" });

function replayCurves({ name, entry, role, stretches }: Track, replay?: Verification): Curve[] {
  if (!replay || role === "control") return [];
  return stretches.flatMap(({ phase }): Curve[] => {
    const { time, values } = replay.phases[phase];
    if (!Object.hasOwn(values, name)) return [];
    return [replayCurve(time, entryOfSeries(values[name], entry))];
  });
}

/** One for each name, with all the entries of a vector. */
export function trackCharts(
  flown: Flown,
  tracks: readonly Track[],
  replay?: Verification,
  marksTargets = false,
): Chart[] {
  const branches = branchOfEach(flown);
  return grouped(tracks, ({ name }) => name).map((entries) => {
    const curves = [
      ...entries.flatMap(({ label, entry, stretches }) =>
        stretches.map((each) => stretchCurve(each, branches, { label, entry, count: entries.length })),
      ),
      ...entries.flatMap((track) => replayCurves(track, replay)),
      ...entries.flatMap(boundsOf).flatMap(limitCurves),
      ...(marksTargets ? entries.flatMap((track) => targetCurves(flown, track)) : []),
    ];
    return timeChart(flown, entries[0].name, curves, { unit: entries[0].unit });
  });
}

export function constraintCharts(flown: Flown, constraints: readonly Limit[]): Chart[] {
  const nameOf = ({ label }: Limit): string => label.replace(/(\[\d+\])+$/, "");
  const branches = branchOfEach(flown);
  return grouped(constraints, nameOf).map((limits) => {
    const values = grouped(limits, ({ label }) => label).flatMap((sides, entry, { length: count }) =>
      grouped(sides, ({ phase }) => String(phase)).flatMap(([side]) => [
        stretchCurve(side, branches, { label: side.label, entry, count }),
        ...(side.replayed ? [replayCurve(side.replayed.time, side.replayed.values)] : []),
      ]),
    );
    return timeChart(flown, nameOf(limits[0]), [...values, ...limits.flatMap(limitCurves)]);
  });
}

export function stageErrorChart(flown: Flown, replay: Verification): Chart {
  const branches = branchOfEach(flown);
  const curves = replay.phases.map(({ stageErrors }, index): Curve => {
    const y = [...stageErrors, stageErrors[stageErrors.length - 1]].map((error) => Math.max(error, Number.EPSILON));
    return stretchCurve({ phase: index, time: flown.phases[index].time, values: y, isHeld: true }, branches, {
      label: "scaled error",
      count: 1,
    });
  });
  return timeChart(flown, "Error of each stage, flown from its own first node", curves, { logarithmic: true });
}

export function explorerOf(flown: Flown, tracks: readonly Track[]): Explorer {
  const nodes = flown.phases.reduce((sum, { time }) => sum + time.length, 0);
  const stride = Math.ceil(nodes / MOST_EXPLORER_NODES);
  const sampled = (values: (number | null)[]) => values.filter((_, node) => node % stride === 0);
  const quantities = [
    { label: "t", values: sampled(flown.phases.flatMap(({ time }) => time)) },
    ...tracks.map((track) => ({
      label: headingOf(track.label, track.unit),
      values: sampled(atAllNodes(track, flown)),
    })),
  ];
  let passed = 0;
  const parts = flown.phases.map(({ time }, index) => {
    const start = Math.ceil(passed / stride);
    passed += time.length;
    return { label: flown.phases.length > 1 ? phaseName(flown, index) : "", start, end: Math.ceil(passed / stride) };
  });
  const x = tracks.length > 1 ? 1 : 0;
  return { kind: "explorer", quantities, x, y: x + 1, draw: "line", parts };
}

export function convergenceCharts(iterations: readonly Iteration[]): Chart[] {
  const x = iterations.map(({ iteration }) => iteration);
  const curve = (
    label: string,
    field: Exclude<keyof Iteration, "stage" | "attempt" | "loops">,
    color: number,
  ): Curve => ({
    label,
    x,
    y: iterations.map((figures) => figures[field]),
    color,
  });
  const marks = iterations.flatMap(({ iteration, stage }, i) => {
    // A new grid, or a warm start given up, repeats the count at which the last solve ended.
    if (iteration === x[i - 1]) return [{ x: iteration, label: "restart" }];
    return i > 0 && stage !== iterations[i - 1].stage ? [{ x: iteration, label: stage }] : [];
  });
  const shared = { xLabel: "iteration", link: "iteration", marks };
  const errors = [
    curve("first-order error", "error", 0),
    curve("violation", "violation", 1),
    curve("barrier", "barrier", 2),
  ];
  return [
    { ...shared, title: "Objective", curves: [curve("objective", "objective", 0)] },
    { ...shared, title: "Scaled errors", logarithmic: true, curves: errors },
    { ...shared, title: "Share of the step taken", curves: [curve("step", "stepLength", 0)] },
  ];
}
