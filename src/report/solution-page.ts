/** The report of one solution. */

import { durationOf, type Flown } from "../solution/replay/flown.ts";
import { replayWarnings } from "../solution/replay/warnings.ts";
import { flownOf } from "../solution/solution.ts";
import type { Solution, Verification } from "../solution/types.ts";
import type { Block, Chart, Page, Tone } from "./content.ts";
import { boundsOf, constraintsOf } from "./limits.ts";
import { readable, readableTime } from "./numbers.ts";
import type { ReportOptions } from "./options.ts";
import { constraintCharts, convergenceCharts, explorerOf, stageErrorChart, trackCharts } from "./solution-charts.ts";
import {
  limitTable,
  linkTable,
  parameterTable,
  phaseTable,
  replayTables,
  type Table,
  valueTable,
} from "./solution-tables.ts";
import { targetTable } from "./targets.ts";
import { type Role, tracksOf } from "./tracks.ts";

const charts = (list: Chart[]): Block[] => (list.length ? [{ kind: "charts", charts: list }] : []);
const filled = (...tables: Table[]): Block[] => tables.filter(({ rows }) => rows.length > 0);

function toneOf({ status }: Solution): Tone {
  if (status === "optimal") return "good";
  return status === "iteration-limit" || status === "time-limit" || status === "stalled" ? "warning" : "bad";
}

/** The first miss in a diagnosis, and its amount with its unit. */
const FIRST_MISS =
  /(?:^Infeasible: |At the best point, )(.+?) is missed by (.+?)(?= (?:at|in) (?:node|stage)| and |[;,] |\.(?: |$))/s;

/** `violation` is the largest number in mixed units, so it may belong to a minor miss. The message ranks them by their scales. */
function violationFigure({ message, violation }: Solution): { label: string; value: string } {
  const [, subject, amount] = FIRST_MISS.exec(message) ?? [];
  return subject
    ? { label: `${subject} is missed by`, value: amount }
    : { label: "violation", value: readable(violation, 2) };
}

function leadOf(solution: Solution, replay?: Verification): Block[] {
  const { status, message, objective, iterations, stats, phases } = solution;
  const diagnosis = `${message}\nThe charts show where the solver stopped, which is not a solution.`;
  const warnings = [...solution.warnings, ...(replay && status === "optimal" ? replayWarnings(solution, replay) : [])];
  const figures = [
    { label: "objective", value: readable(objective, 8) },
    { label: "duration", value: durationOf(phases) },
    { label: "stages", value: phases.reduce((sum, { time }) => sum + time.length - 1, 0) },
    violationFigure(solution),
    ...(replay ? [{ label: "replay error", value: readable(replay.error, 2) }] : []),
    { label: "iterations", value: iterations },
    { label: "solve time", value: readableTime(stats.solveMs) },
    { label: "threads", value: stats.threads },
  ];
  return [
    ...(status === "optimal" ? [] : [{ kind: "text", tone: toneOf(solution), text: diagnosis } as const]),
    ...warnings.map((text): Block => ({ kind: "text", tone: "warning", text })),
    { kind: "figures", figures },
  ];
}

function replayBlocks(flown: Flown, replay: Verification): Block[] {
  const text = "The controls, flown open loop by an adaptive integrator. The dashed curves above are this flight.";
  return [
    { kind: "text", text },
    ...charts([stageErrorChart(flown, replay)]),
    ...filled(...replayTables(flown, replay)),
  ];
}

export function solutionPage(solution: Solution, options: ReportOptions): Page {
  const { title, iterations = [], replay: given = solution.status === "optimal" } = options;
  const replay = given === true ? solution.verify() : given || undefined;
  const flown = flownOf(solution);
  const tracks = tracksOf(flown);
  const constraints = constraintsOf(flown, solution.multipliers, replay);
  const limits = [...tracks.flatMap(boundsOf), ...constraints];
  const fallsShort = solution.status !== "optimal";
  const chartsOf = (role: Role): Block[] => {
    const chosen = tracks.filter((track) => track.role === role);
    return charts(trackCharts(flown, chosen, replay, fallsShort));
  };
  return {
    title: title ?? ((solution.phases.length === 1 && solution.phases[0].name) || "Trajectory"),
    badge: { text: solution.status, tone: toneOf(solution) },
    lead: leadOf(solution, replay),
    sections: [
      { title: "Targets", blocks: fallsShort ? filled(targetTable(flown, tracks)) : [] },
      { title: "States", blocks: chartsOf("state") },
      { title: "Controls", blocks: chartsOf("control") },
      { title: "Algebraics", blocks: chartsOf("algebraic") },
      { title: "Outputs", blocks: chartsOf("output") },
      { title: "Constraints", blocks: charts(constraintCharts(flown, constraints)) },
      { title: "Convergence", blocks: iterations.length > 1 ? charts(convergenceCharts(iterations)) : [] },
      { title: "Explore", blocks: [explorerOf(flown, tracks)] },
      {
        title: "Numbers",
        blocks: filled(
          valueTable(flown, tracks),
          limitTable(flown, limits),
          linkTable(flown),
          phaseTable(flown),
          parameterTable(flown),
        ),
      },
      { title: "Replay", blocks: replay ? replayBlocks(flown, replay) : [] },
    ],
  };
}
