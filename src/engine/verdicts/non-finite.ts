/** Finds where a NaN or an infinity first comes from. */
import type { Node } from "../../compiler/graph/graph.ts";
import { type Flow, flowSize } from "../../compiler/graph/stage.ts";
import { interpreter } from "../../compiler/graph/walk.ts";
import { externalCallsOf } from "../../compiler/transcribe/external-call.ts";
import type { StageKind, Transcription } from "../../compiler/transcribe/form.ts";
import { inPhase } from "../../solution/wording.ts";
import type { Conditions } from "../conditions.ts";
import type { Engine } from "../engine.ts";
import { NO_PHASE, phaseOfField, phaseOfNext } from "./subjects.ts";

/** A stage's functions on numbers, from the values of its unknowns and a fraction of the stage. */
type Evaluator = (roots: readonly Node[]) => (unknowns: readonly number[], fraction?: number) => number[];

const firstBad = (values: ArrayLike<number>): number =>
  Array.from(values).findIndex((value) => !Number.isFinite(value));

function badIncrement(states: StageKind["nextColumns"], increments: readonly number[]): string | undefined {
  const bad = firstBad(increments);
  if (bad < 0) return undefined;
  if (states[bad]?.role === "integral" && bad < increments.length - 1)
    return `${states[bad].label}.of gives ${increments[bad]}`;
  return bad < increments.length - 1
    ? `dynamics gives ${increments[bad]} for the rate of ${states[bad].label}`
    : `runningCost gives ${increments[bad]}`;
}

/** Takes the Runge–Kutta steps one point at a time, since a NaN soon spreads to every state. */
function inFlow(
  { nextColumns }: StageKind,
  flow: Flow,
  evaluate: Evaluator,
  unknowns: readonly number[],
): string | undefined {
  const { a, b, c } = flow.tableau;
  const incrementsAt = evaluate(flow.increments);
  const count = flow.increments.length - 1;
  const moved = (from: readonly number[], weights: readonly number[], found: number[][]): number[] =>
    from.map((value, j) => (j < count ? weights.reduce((sum, weight, i) => sum + weight * found[i][j], value) : value));
  for (let step = 0, state = unknowns; step < flow.substeps; step++) {
    const found: number[][] = [];
    for (const [i, weights] of a.entries()) {
      found.push(incrementsAt(moved(state, weights, found), (step + c[i]) / flow.substeps));
      const clause = badIncrement(nextColumns, found[i]);
      if (clause) return clause;
    }
    state = moved(state, b, found);
  }
  return undefined;
}

/** The points of an implicit step are not known once it has failed, so the functions are tried at the stage's first node. */
function inImplicitFlow(
  { nextColumns }: StageKind,
  flow: Flow,
  evaluate: Evaluator,
  unknowns: readonly number[],
): string | undefined {
  const incrementsAt = evaluate(flow.increments);
  for (const fraction of [0, ...flow.tableau.c]) {
    const clause = badIncrement(nextColumns, incrementsAt(unknowns, fraction));
    if (clause) return clause;
  }
  return undefined;
}

/** Of an implicit stage whose functions are finite at its node. */
function inSolving(
  { program: { records } }: Engine,
  { functions: { flow } }: StageKind,
  stage: number,
): string | undefined {
  if (!flow?.implicit || Number.isFinite(records.get(stage, "residuals", 0))) return undefined;
  const cause = flow.implicit.algebraics.length
    ? "the equations may have no root near the algebraics' guess, or the states may need more substeps"
    : "the states may run away, or need more substeps";
  return `the Radau step finds no solution (${cause})`;
}

/** What each equation of a stage, and last its cost, is called. */
function equationNames(kind: StageKind): string[] {
  const source = kind.place === "last" ? "handover" : kind.functions.flow ? "dynamics" : "step";
  const rows = kind.rows.map(({ field, label, role }) =>
    role === "constraint" || role === "equation" ? `${field}.${label}` : label,
  );
  return [...kind.nextColumns.map(({ label }) => `${source} for ${label}`), ...rows];
}

/** A clause, and the phase that it is about. */
function inValues(
  form: Transcription,
  kind: StageKind,
  evaluate: Evaluator,
  unknowns: readonly number[],
): [string | undefined, number] {
  const { flow, next, rows } = kind.functions;
  const fromFlow = flow && (flow.implicit ? inImplicitFlow : inFlow)(kind, flow, evaluate, unknowns);
  const values = evaluate([...next, ...[...rows, ...kind.costs].map(({ node }) => node)])(unknowns);
  const names = [...equationNames(kind).slice(flowSize(kind.functions)), ...kind.costs.map(({ field }) => field)];
  const bad = firstBad(values);
  if (fromFlow || bad < 0) return [fromFlow, kind.phase];
  const field = [...kind.rows, ...kind.costs][bad - next.length]?.field;
  return [`${names[bad]} gives ${values[bad]}`, field ? phaseOfField(kind, field) : phaseOfNext(form, kind)];
}

function inDerivatives({ program: { records } }: Engine, kind: StageKind, stage: number): string | undefined {
  for (const name of ["jacobian", "costGradient", "hessian"] as const) {
    const { rows, columns, values } = records.matrix(stage, name);
    const bad = firstBad(values);
    if (bad < 0) continue;
    const subject =
      name === "jacobian"
        ? `the derivative of ${equationNames(kind)[rows[bad]]}`
        : name === "hessian"
          ? "a second derivative"
          : "the cost's derivative";
    return `${subject} by ${kind.columns[columns[bad]].label} is ${values[bad]}`;
  }
  return undefined;
}

export function nonFiniteSource(engine: Engine, { data }: Conditions): string {
  const { staging, program } = engine;
  const { form } = staging;
  const read = (stage: number, field: "point" | "stageData", size: number): number[] =>
    Array.from({ length: size }, (_, i) => program.records.get(stage, field, i));
  const sites = externalCallsOf(form).map(({ site }) => site);
  let source: string | undefined;
  staging.forEach((stage, kind, node) => {
    if (source) return;
    for (const site of sites) site.failure = undefined;
    const { states, controls, stageData, flow } = kind.functions;
    const evaluate: Evaluator = (roots) => {
      const run = interpreter(roots, [
        ...states,
        ...controls,
        ...stageData,
        flow?.fraction ?? form.graph.input(),
        ...form.data,
      ]);
      return (unknowns, fraction = 0) =>
        run([...unknowns, ...read(stage, "stageData", stageData.length), fraction, ...data]);
    };
    const [ofValues, phase] = inValues(form, kind, evaluate, read(stage, "point", kind.columns.length));
    const clause = ofValues ?? inSolving(engine, kind, stage) ?? inDerivatives(engine, kind, stage);
    const place =
      !stageData.length || phase === NO_PHASE ? "" : kind.place === "last" ? " at the last node" : ` in stage ${node}`;
    const failure = sites.find((site) => site.failure)?.failure;
    source = clause && inPhase(form, phase, clause + place + (failure ? ` (${failure})` : ""));
  }, program.start.stage);
  return source ?? "the objective or the constraints overflow";
}
