/** From a checked model to its staged program. */

import type { CheckedProblem, CheckedStatic, Parameter } from "../../model/checked.ts";
import { depthFirst, parentsOf, startTimes } from "../../model/phase-tree.ts";
import { Graph, type Node } from "../graph/graph.ts";
import type { Sign } from "../graph/signs.ts";
import { traceEnds } from "./ends.ts";
import { type Column, type PhaseForm, type StageKind, type Trace, type Transcription, UNBOUNDED } from "./form.ts";
import { guessesOf, guessOf } from "./guess.ts";
import { Joints } from "./joints.ts";
import { ModelTracer } from "./model-tracer.ts";
import { PhaseParts } from "./phase-parts.ts";
import { PhaseStages } from "./phase-stages.ts";
import { halfSumOfSquares, scalarOf } from "./results.ts";
import { joined, type RowFacts, RowMaker } from "./rows.ts";
import { isClamped, stageKind } from "./stage-kind.ts";
import { argumentsOf, columnsOf, TracedPhase } from "./traced-phase.ts";

function withTracer<Result>(
  { graph, traces, data }: Pick<Transcription, "graph" | "traces" | "data">,
  use: (tracer: ModelTracer) => Result,
): Result {
  const tracer = new ModelTracer(graph, traces, data);
  try {
    return use(tracer);
  } finally {
    tracer.close();
  }
}

/** `steady` are the inputs that are no unknowns, and `positive` those besides the columns that are never negative. */
function factsOf(
  columns: readonly Column[],
  fixed: ReadonlySet<Node>,
  steady: readonly Node[],
  positive: readonly Node[],
): RowFacts {
  const byNode = new Map(columns.map((column) => [column.node, column]));
  const signOf = ({ min, max }: Column): Sign => (min >= 0 ? 1 : max <= 0 ? -1 : 0);
  return {
    varies: (input) => !fixed.has(input) && !steady.includes(input),
    // Bounds on states hold only at the nodes, so they say nothing of the sign in between.
    sign: (input) => (positive.includes(input) ? 1 : byNode.has(input) ? signOf(byNode.get(input) as Column) : 0),
    isFixedParameter: (input) => fixed.has(input),
    isChosen: (input) => byNode.has(input) && byNode.get(input)?.role !== "linear",
    isHeldControl: (input) => byNode.get(input)?.role === "control",
  };
}

export function transcribe(problem: CheckedProblem): Transcription {
  const { phases, parameters } = problem;
  const graph = new Graph();
  const form: Transcription = {
    graph,
    kinds: [],
    phases: [],
    problem,
    start: problem.start,
    data: [],
    defaults: [],
    fixedParameters: new Map(),
    traces: [],
  };
  const addData = (value: number): number => {
    form.data.push(graph.input());
    return form.defaults.push(value) - 1;
  };
  const freeColumns = new Map(
    parameters.filter(({ free }) => free).map((parameter) => [parameter, columnsOf(graph, parameter, "parameter")]),
  );
  const nodesOf = (parameter: Parameter): Node[] => {
    if (parameter.free) return (freeColumns.get(parameter) as Column[]).map(({ node }) => node);
    form.fixedParameters.set(parameter, form.data.length);
    return parameter.guess(0).map((value) => form.data[addData(value)]);
  };
  const parameterNodes = new Map(parameters.map((parameter) => [parameter, nodesOf(parameter)]));
  const fixed = new Set(form.data);

  const guesses = guessesOf(phases);
  const parents = parentsOf(phases);
  const starts = startTimes(phases, problem.start, (i) => phases[i].duration.guess(0)[0]);
  const [traced, ends] = withTracer(form, (tracer) => {
    const each = phases.map((phase, i) => {
      const children = phases.filter(({ parent }) => parent === phase);
      return new TracedPhase(tracer, phase, children, {
        guesses: guesses[i],
        parameters: parameterNodes,
        start: starts[i],
        index: i,
      });
    });
    return [each, traceEnds(tracer, problem, each, new Set([...parameterNodes.values()].flat()))] as const;
  });
  // A free parameter rides along from the first phase that declares it to the last.
  const rides = Array.from(freeColumns, ([parameter, columns]) => {
    const declares = (phase: (typeof phases)[number]): boolean => phase.parameters.includes(parameter);
    return { columns, first: phases.findIndex(declares), last: phases.findLastIndex(declares) };
  });
  const joints = new Joints(graph, traced, parents, rides, fixed);
  joints.link(ends, new RowMaker(graph, factsOf([], fixed, [], [])));

  const order = depthFirst(parents);
  const startsFree = phases.map(() => false);
  for (const i of order) startsFree[i] = Boolean(startsFree[parents[i]] || phases[i].parent?.duration.free);
  const stageData = [graph.input(), graph.input(), graph.input()];
  const layouts = traced.map((phase, i) => {
    const { duration } = phase.phase;
    const durations = duration.free ? columnsOf(graph, duration, "duration") : [];
    const unknowns = [...joints.riding(i), ...durations];
    const startIsFree = startsFree[i];
    const data = {
      startData: startIsFree ? undefined : addData(starts[i]),
      durationData: duration.free ? undefined : addData(duration.guess(0)[0]),
    };
    const start = data.startData === undefined ? graph.input() : form.data[data.startData];
    const clock = { start, duration: durations[0]?.node ?? form.data[data.durationData as number], stageData };
    const steady = [
      phase.k,
      ...stageData,
      ...form.data.slice(fixed.size),
      ...(startIsFree || duration.free ? [] : [phase.t]),
    ];
    const times = problem.start < 0 ? [] : [phase.t, clock.start];
    const facts = factsOf([...phase.controls, ...unknowns], fixed, steady, [
      ...times,
      phase.k,
      clock.duration,
      ...stageData,
    ]);
    // The problem's first states are pinned by leaving them out of the unknowns.
    const pinsAtStart = [...phase.states, ...phase.controls].filter(({ role }) => i > 0 || role === "control");
    const linked = {
      initial: joints.readAt({ phase: i, end: "initial" }),
      final: joints.readAt({ phase: i, end: "final" }),
    };
    return { data, clock, unknowns, parts: new PhaseParts(graph, phase, facts, unknowns, pinsAtStart, linked) };
  });

  // A start time that is no datum is a column, where the phase or one that follows it reads the time.
  const readsTime = layouts.map(({ parts }, i) => parts.reads.has(traced[i].t));
  for (const i of order.toReversed()) if (parents[i] >= 0) readsTime[parents[i]] ||= readsTime[i];
  const startColumns = layouts.map(({ clock }, i): Column[] => {
    if (!startsFree[i] || !readsTime[i]) return [];
    const column: Column = { role: "start", label: "start time", node: clock.start, ...UNBOUNDED };
    joints.startAfterParent(i, column);
    return [column];
  });
  const stages = layouts.map(({ clock, unknowns, parts }, i) => {
    const constants = [...unknowns, ...startColumns[i], ...joints.carried(i)];
    return new PhaseStages(graph, i, traced[i], parts, constants, clock, joints);
  });
  stages.forEach((phase, i) => {
    const kinds = [...phase.stageKinds(), phase.lastKind(stages[i + 1]?.states ?? [])];
    const places = kinds.map((kind): [StageKind["place"], number] => [kind.place, form.kinds.push(kind) - 1]);
    form.phases.push({
      phase: phases[i],
      states: phase.states,
      t: traced[i].t,
      k: traced[i].k,
      ...layouts[i].data,
      ...(Object.fromEntries(places) as Pick<PhaseForm, "last">),
    });
  });
  return form;
}

/** A problem with no stages is a lone last node, whose controls are the variables. */
export function transcribeStatic({ variables, functions }: CheckedStatic): Transcription {
  const graph = new Graph();
  const byVariable = variables.map((variable) => columnsOf(graph, variable, "control"));
  const controls = byVariable.flat();
  const args = argumentsOf(
    variables.map((variable, i) => [variable, byVariable[i].map(({ node }) => node), guessOf(variable)]),
  );
  const maker = new RowMaker(graph, factsOf(controls, new Set(), [], []));
  const traces: Trace[] = [];
  const parts = withTracer({ graph, traces, data: [] }, (tracer) =>
    Object.entries(functions).flatMap(([field, fn]) => {
      const where = `In the problem, ${field}`;
      const value = tracer.trace(where, fn, { ...args, site: { phase: 0, end: "final" } });
      if (field === "constraints") return maker.constraints(where, field, value);
      return maker.cost(
        field,
        field === "residuals" ? halfSumOfSquares(graph, where, value) : scalarOf(graph, `${where}: the result`, value),
      );
    }),
  );
  const part = joined([
    ...parts,
    ...controls.filter(isClamped).map((column) => maker.pin("fixed", column, column.min)),
  ]);
  const kind = stageKind(graph, {
    phase: 0,
    place: "last",
    nextColumns: [],
    states: [],
    controls,
    stageData: [],
    next: [],
    part,
  });
  return {
    graph,
    kinds: [kind],
    phases: [{ states: [], last: 0 }],
    start: 0,
    data: [],
    defaults: [],
    fixedParameters: new Map(),
    traces,
  };
}
