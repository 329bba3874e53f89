/** From a checked model to its staged program. */

import type { CheckedProblem, CheckedStatic, Parameter } from "../../model/checked.ts";
import { startTimes } from "../../model/phase-tree.ts";
import { Graph, type Node } from "../graph/graph.ts";
import { addData, factsOf, layOutChain } from "./chain.ts";
import { traceEnds } from "./ends.ts";
import type { Column, Trace, Transcription } from "./form.ts";
import { guessesOf, guessOf } from "./guess.ts";
import { ModelTracer } from "./model-tracer.ts";
import { halfSumOfSquares, scalarOf } from "./results.ts";
import { joined, RowMaker } from "./rows.ts";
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
  const freeColumns = new Map(
    parameters.filter(({ free }) => free).map((parameter) => [parameter, columnsOf(graph, parameter, "parameter")]),
  );
  const nodesOf = (parameter: Parameter): Node[] => {
    if (parameter.free) return (freeColumns.get(parameter) as Column[]).map(({ node }) => node);
    form.fixedParameters.set(parameter, form.data.length);
    return parameter.guess(0).map((value) => form.data[addData(form, value)]);
  };
  const parameterNodes = new Map(parameters.map((parameter) => [parameter, nodesOf(parameter)]));

  const guesses = guessesOf(phases);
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
  const whole = { phases: traced, ends, freeColumns, starts };
  const inOrder = (order: readonly number[]): Transcription => ({ ...layOutChain(form, whole, order), traces: [] });
  return { ...layOutChain(form, whole, [...phases.keys()]), inOrder };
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
