/** Says, in the user's names, how a solve ended and what stood in its way. */

import type { Column, StageKind } from "../../compiler/transcribe/form.ts";
import { magnitudeOf, spansOf } from "../../methods/scaling/extents.ts";
import { FAR_LIMIT } from "../../methods/steps/inside-bounds.ts";
import type { Status } from "../../methods/steps/run.ts";
import { counted, inPhase, listed, ranges, shortNumber, withUnit } from "../../solution/wording.ts";
import type { Conditions } from "../conditions.ts";
import type { Engine } from "../engine.ts";
import { nonFiniteSource } from "./non-finite.ts";
import { NO_PHASE, phaseOfField, phaseOfNext, rowSubject } from "./subjects.ts";

/** Misses and multipliers below this share of the largest are not worth a mention. */
const NOTABLE_SHARE = 0.02;
const MOST_MENTIONS = 5;

/** One requirement, over the nodes where it matters. */
interface Finding {
  phase: number;
  subject: string;
  /** "stage" or "node"; absent where the subject says where it is. */
  place?: string;
  unit?: string;
  /** By node: its scaled importance. */
  weights: Map<number, number>;
  total: number;
  /** In the model's units. */
  largest: number;
}

class Findings {
  private readonly bySubject = new Map<string, Finding>();

  add(about: Pick<Finding, "phase" | "subject" | "place" | "unit">, node: number, weight: number, amount = 0): void {
    if (!(weight > 0)) return;
    const key = `${about.phase} ${about.subject}`;
    const finding = this.bySubject.get(key) ?? { ...about, weights: new Map(), total: 0, largest: 0 };
    finding.weights.set(node, weight);
    finding.total += weight;
    finding.largest = Math.max(finding.largest, amount);
    this.bySubject.set(key, finding);
  }

  notable(counts: (finding: Finding) => boolean = () => true): Finding[] {
    const all = [...this.bySubject.values()].filter(counts).sort((a, b) => b.total - a.total);
    return all.filter(({ total }) => total > NOTABLE_SHARE * all[0].total).slice(0, MOST_MENTIONS);
  }
}

function whereOf({ place, weights }: Finding): string {
  const largest = [...weights.values()].reduce((a, b) => Math.max(a, b));
  const nodes = [...weights].flatMap(([node, weight]) => (weight > 1e-3 * largest ? node : []));
  return place ? ` ${place === "stage" ? "in" : "at"} ${ranges(place, nodes)}` : "";
}

/** How far a row's value is outside its limits, in its own units. */
export function missOf(
  { program: { records } }: Engine,
  stage: number,
  row: number,
  limit = (i: number) => records.get(stage, "limits", i),
): number {
  const { sizes, slackOf, bounds } = records.kind(stage);
  const residual = records.get(stage, "residuals", sizes.next + row);
  if (slackOf[row] < 0) return Math.abs(residual);
  const slack = sizes.unknowns + slackOf[row];
  const value = residual + records.get(stage, "point", slack);
  let miss = 0;
  for (let i = 0; i < bounds.length; i++)
    if (bounds[i].variable === slack) miss = Math.max(miss, bounds[i].sign * (limit(i) - value));
  return miss;
}

/** The largest violation in the model's units. */
export function violationOf(engine: Engine): number {
  const { records, survey } = engine.program;
  let largest = 0;
  for (let kind = 0; kind < records.kinds.length; kind++) {
    const { next, rows } = records.kinds[kind].sizes;
    for (let i = 0; i < next + rows; i++) {
      const residual = survey.largestResidual(kind, i);
      // A slack is within its limits, so a row misses them by no more than its residual.
      if (residual > largest) largest = i < next ? residual : Math.max(largest, worstMissOf(engine, kind, i - next));
    }
  }
  return largest;
}

function worstMissOf(engine: Engine, kind: number, row: number): number {
  const { records, start } = engine.program;
  const isDropped = engine.scaling.scales.rows[kind][row] === Infinity;
  let worst = 0;
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    if (records.kindOf[stage] === kind && (isDropped || records.get(stage, "rowWeights", row) > 0))
      worst = Math.max(worst, missOf(engine, stage, row));
  }
  return worst;
}

const placeOf = (kind: StageKind, isAlongPath: boolean, noun = "node"): string | undefined =>
  isAlongPath && kind.functions.stageData.length ? noun : undefined;

/** The requirements that are missed, and the limits whose multipliers show that they hold the rest back. */
function conflicts(engine: Engine): { misses: Finding[]; holds: Finding[] } {
  const { program, staging } = engine;
  const { records } = program;
  const [misses, holds] = [new Findings(), new Findings()];
  let largestMultiplier = 0;
  staging.forEach((stage, kind, node) => {
    const { phase, columns, rows, nextColumns } = kind;
    const layout = records.kind(stage);
    const [weights, nextWeights] = [records.readStatic(layout.weights), records.readStatic(layout.nextWeights)];
    nextColumns.forEach(({ label, variable }, i) => {
      const miss = Math.abs(records.get(stage, "residuals", i));
      const subject = `the ${kind.place === "last" ? "handover" : "dynamics"} of ${label}`;
      misses.add(
        {
          phase: phaseOfNext(staging.form, kind),
          subject,
          place: placeOf(kind, kind.place !== "last", "stage"),
          unit: variable?.unit,
        },
        node,
        miss * nextWeights[i],
        miss,
      );
    });
    rows.forEach(({ field, unit, role }, row) => {
      const isDropped = engine.scaling.scales.rows[records.kindOf[stage]][row] === Infinity;
      const weight = isDropped ? 1 : records.get(stage, "rowWeights", row);
      if (role === "kink" || role === "norm" || !weight) return;
      const place = field === "rate" ? "stage" : placeOf(kind, field === "constraints");
      const about = { phase: phaseOfField(kind, field), subject: rowSubject(rows[row]), place, unit };
      const force = Math.abs(records.get(stage, "multipliers", nextColumns.length + row)) / weight;
      largestMultiplier = Math.max(largestMultiplier, force);
      misses.add(about, node, missOf(engine, stage, row) * weight, missOf(engine, stage, row));
      holds.add(about, node, force);
    });
    layout.bounds.forEach(({ variable: j, sign }, i) => {
      const limit = records.get(stage, "limits", i);
      if (!columns[j]?.variable || Math.abs(limit) === FAR_LIMIT) return;
      const { label, role, variable } = columns[j];
      const subject = `${label} ${sign > 0 ? "≥" : "≤"} ${withUnit(limit, variable.unit)}`;
      const place = placeOf(kind, role !== "parameter" && role !== "duration", role === "control" ? "stage" : "node");
      holds.add({ phase, subject, place }, node, records.get(stage, "boundMultipliers", i) / weights[j]);
    });
  }, program.start.stage);
  const missed = misses.notable();
  const isMissed = ({ phase, subject }: Finding): boolean =>
    missed.some((miss) => miss.phase === phase && miss.subject === subject);
  return { misses: missed, holds: holds.notable((hold) => hold.total > 1e-4 * largestMultiplier && !isMissed(hold)) };
}

function missClause({ staging }: Engine, miss: Finding): string {
  const amount = `${miss.weights.size > 1 ? "up to " : ""}${withUnit(miss.largest, miss.unit)}`;
  return inPhase(staging.form, miss.phase, `${miss.subject} is missed by ${amount}${whereOf(miss)}`);
}

function infeasibility(engine: Engine): string {
  const { misses, holds } = conflicts(engine);
  const isOnePhase = [...misses, ...holds].every(({ phase }) => phase === misses[0]?.phase);
  const limits = holds.map(
    (hold) =>
      `${hold.subject}${whereOf(hold)}${isOnePhase || hold.phase === NO_PHASE ? "" : ` of ${engine.staging.form.phases[hold.phase].phase?.label}`}`,
  );
  const cause = limits.length
    ? `It is held back by ${listed(limits, "; ")}.`
    : "No bound holds it back: no nearby point does better.";
  return `Infeasible: ${listed(
    misses.map((miss) => missClause(engine, miss)),
    "; ",
  )}. ${cause}`;
}

/** The user's variables that have grown most, relative to the sizes that they began with. */
function runaways({ program, scaling, scaledColumns, staging }: Engine, firstScales: readonly number[]): string {
  const sizes = spansOf(program, scaling.map).map(magnitudeOf);
  const grown = scaledColumns
    .map((column, group) => ({ column, size: sizes[group], growth: scaling.scales.groups[group] / firstScales[group] }))
    .filter(({ column }) => column.variable);
  const most = grown.sort((a, b) => b.growth - a.growth).filter(({ growth }) => growth > Math.sqrt(grown[0].growth));
  const phaseOf = (column: Column): number =>
    staging.form.kinds.find(({ columns }) => columns.includes(column))?.phase ?? 0;
  const clauses = most
    .slice(0, MOST_MENTIONS)
    .map(({ column, size }) =>
      inPhase(staging.form, phaseOf(column), `|${column.label}| has reached ${size.toExponential(1)}`),
    );
  return clauses.length ? listed(clauses, "; ") : `no variable grows, so the objective may have a pole`;
}

export interface Ending {
  status: Status;
  iterations: number;
  objective: number;
  /** The scaled optimality error and violation, against the tolerance. */
  error: number;
  violation: number;
  tolerance: number;
  firstScales: readonly number[];
  /** Whether `onIteration` asked for the end. */
  wasStopped: boolean;
  /** A sentence for each phase whose integrator is unstable at the point. */
  instabilities(): string[];
}

export function messageOf(engine: Engine, conditions: Conditions, ending: Ending): string {
  const isFailure = ending.status !== "optimal" && ending.status !== "time-limit" && !ending.wasStopped;
  const causes = isFailure ? ending.instabilities() : [];
  return [endingOf(engine, conditions, ending, causes.length > 0), ...causes].join(" ");
}

function endingOf(engine: Engine, conditions: Conditions, ending: Ending, isStiff: boolean): string {
  const after = `after ${counted(ending.iterations, "iteration")}`;
  const standing = (): string => {
    const [miss] = ending.violation > ending.tolerance ? conflicts(engine).misses : [];
    const state = miss ? missClause(engine, miss) : "the constraints hold";
    return `At the best point, ${state}, and the optimality error is ${shortNumber(ending.error, 2)}.`;
  };
  switch (ending.status) {
    case "optimal":
      return `Optimal ${after}.`;
    case "infeasible":
      return infeasibility(engine);
    case "unbounded":
      return `Unbounded: the objective has fallen to ${ending.objective.toExponential(1)}, and ${runaways(engine, ending.firstScales)}. Add a bound or a cost.`;
    case "iteration-limit":
      return `Stopped ${ending.wasStopped ? "on request" : "by the iteration limit"} ${after}. ${standing()}`;
    case "time-limit":
      return `Stopped by the time limit ${after}. ${standing()}`;
    case "stalled":
      return `Stalled ${after}: no step makes progress${isStiff ? "" : ", often because the model has a jump or a kink there"}. ${standing()}`;
    case "evaluation-error":
      return `Evaluation error: ${nonFiniteSource(engine, conditions)}. Change the guess or the bounds, or guard the function.`;
  }
}
