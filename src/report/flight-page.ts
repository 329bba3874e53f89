/** The report of one closed-loop flight. */

import type { CheckedPhase } from "../model/checked.ts";
import { timeSpanOf } from "../solution/replay/flown.ts";
import type { FlightResult } from "../studies/flight/types.ts";
import type { Block, Chart, Curve, Page, Tone } from "./content.ts";
import type { ConstraintHistory } from "./flight-constraints.ts";
import { countsText, missTable, violationTable } from "./flight-tables.ts";
import { readable, readableTime } from "./numbers.ts";
import { explorerOf } from "./solution-charts.ts";
import { targetCurves } from "./targets.ts";
import { phaseName, type Role, type Track, tracksOf } from "./tracks.ts";

const STATUS_TONES: Record<string, Tone> = {
  converged: "good",
  "nearest-miss": "warning",
  unfinished: "warning",
  "last-good": "bad",
};

const charts = (list: Chart[]): Block[] => (list.length ? [{ kind: "charts", charts: list }] : []);

const curvesOf = (track: Track | undefined, style: Partial<Curve>): Curve[] =>
  (track?.stretches ?? []).map(({ time, values, isHeld }) => ({
    x: time,
    y: values,
    draw: isHeld ? "step" : "line",
    ...style,
  }));

function boundCurves({ stretches }: Track): Curve[] {
  return stretches.flatMap(({ time, min, max }) =>
    [min, max].filter(Number.isFinite).map((bound): Curve => {
      return { label: "bound", look: "limit", x: [time[0], time[time.length - 1]], y: [bound, bound] };
    }),
  );
}

function updateCharts({ updates, timing, phases }: FlightResult): Chart[] {
  const byStatus = (field: "elapsedMs" | "iterations"): Curve[] =>
    Object.entries(STATUS_TONES).flatMap(([label, color]) => {
      const chosen = updates.filter(({ status }) => status === label);
      const [x, y] = [chosen.map(({ t }) => t), chosen.map((update) => update[field])];
      return chosen.length > 0 ? [{ label, color, draw: "points", x, y }] : [];
    });
  const y = [timing.coldSolveMs, timing.coldSolveMs];
  const cold: Curve = { label: "cold solve", color: "ink", x: timeSpanOf(phases), y };
  return [
    { title: "update time", unit: "ms", xLabel: "t", logarithmic: true, curves: [...byStatus("elapsedMs"), cold] },
    { title: "iterations", xLabel: "t", curves: byStatus("iterations") },
  ];
}

function leadOf({ status, message, warnings, cost, nominal, duration, statuses, timing }: FlightResult): Block[] {
  const figures = [
    { label: "cost", value: readable(cost, 8) },
    { label: "planned cost", value: readable(nominal.cost, 8) },
    { label: "duration", value: duration },
    { label: "updates", value: countsText(statuses) },
    { label: "median update", value: readableTime(timing.medianMs) },
    { label: "99th percentile", value: readableTime(timing.p99Ms) },
    { label: "worst update", value: readableTime(timing.worstMs) },
    { label: "cold solve", value: readableTime(timing.coldSolveMs) },
  ];
  return [
    ...(status === "completed" ? [] : [{ kind: "text", tone: "bad", text: message } as const]),
    ...warnings.map((text): Block => ({ kind: "text", tone: "warning", text })),
    { kind: "figures", figures },
  ];
}

export function flightPage(
  title: string,
  result: FlightResult,
  models: Record<"model" | "truth", readonly CheckedPhase[]>,
  constraints: ConstraintHistory,
): Page {
  const flown = { model: models.truth, phases: result.phases, parameters: {} };
  const tracks = tracksOf(flown);
  const firstPlan = { model: models.model, phases: result.nominal.phases, parameters: {} };
  const planned = tracksOf(firstPlan);
  const marks =
    result.phases.length > 1 ? result.phases.map(({ time }, i) => ({ x: time[0], label: phaseName(result, i) })) : [];
  const overTime = { xLabel: "t", link: "time", marks };
  const chartOf = (track: Track): Chart => {
    const plan = planned.find(({ label }) => label === track.label);
    const curves = [
      ...boundCurves(track),
      ...curvesOf(plan, { label: "first plan", look: "dashed", color: "ink" }),
      ...curvesOf(track, { label: "flown" }),
      ...(plan ? targetCurves(firstPlan, track) : []),
    ];
    return { title: track.label, unit: track.unit, ...overTime, curves };
  };
  const constraintCharts = [...constraints.curves()].map(([title, curves]) => ({ title, ...overTime, curves }));
  const chartsOf = (role: Role): Block[] => charts(tracks.filter((track) => track.role === role).map(chartOf));
  return {
    title,
    badge: {
      text: result.status,
      tone: result.status !== "completed" ? "bad" : result.warnings.length > 0 ? "warning" : "good",
    },
    lead: leadOf(result),
    sections: [
      { title: "Miss", blocks: [missTable(result), violationTable(result)].filter(({ rows }) => rows.length > 0) },
      { title: "States", blocks: chartsOf("state") },
      { title: "Controls", blocks: chartsOf("control") },
      { title: "Algebraics", blocks: chartsOf("algebraic") },
      { title: "Outputs", blocks: chartsOf("output") },
      { title: "Constraints", blocks: charts(constraintCharts) },
      { title: "Updates", blocks: charts(updateCharts(result)) },
      { title: "Explore", blocks: [explorerOf(flown, tracks)] },
    ],
  };
}
