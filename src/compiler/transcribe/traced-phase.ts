/** A phase's variables as inputs of the graph, and its functions as expressions in them. */

import type { CheckedPhase, FunctionField, ModelFunction, Parameter, Variable } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { member } from "../../model/fields.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { Algebraics } from "./algebraics.ts";
import type { Arguments } from "./arguments.ts";
import type { Column, End } from "./form.ts";
import { type Guess, nudged, SAMPLES } from "./guess.ts";
import { TracedIntegral } from "./integrals.ts";
import type { ModelTracer } from "./model-tracer.ts";
import { halfSumOfSquares, handoverOf, ratesOf, recordOf, scalarOf } from "./results.ts";

export const columnsOf = (graph: Graph, variable: Variable, role: Column["role"]): Column[] =>
  variable.entries.map((entry) => ({
    role,
    label: entry.label,
    node: graph.input(),
    min: entry.min,
    max: entry.max,
    variable,
    entry,
  }));

/** The record for a function of these variables, with samples around their guesses. */
export function argumentsOf(variables: readonly (readonly [Variable, Node[], Guess])[]): Omit<Arguments, "site"> {
  const samples = SAMPLES.map(({ s, nudge }) =>
    variables
      .flatMap(([variable, , guess]) =>
        guess(s).map((value, i) => ({
          value,
          entry: variable.entries[i],
          isFixed: (variable as Parameter).free === false,
        })),
      )
      .map(({ value, entry, isFixed }, index) => (isFixed ? value : nudged(value, entry, nudge, index))),
  );
  return {
    record: Object.fromEntries(variables.map(([{ name, isVector }, nodes]) => [name, isVector ? nodes : nodes[0]])),
    inputs: variables.flatMap(([, nodes]) => nodes),
    samples,
  };
}

type ConstraintField = "constraints" | "initialConstraints" | "finalConstraints";

const ENDS: Record<string, End["end"] | undefined> = {
  initialCost: "initial",
  initialConstraints: "initial",
  finalCost: "final",
  finalConstraints: "final",
  handover: "final",
};

export class TracedPhase {
  readonly states: Column[];
  readonly controls: Column[];
  readonly algebraics: Algebraics;
  /** Stand-ins for the time and the stage index. */
  readonly t: Node;
  readonly k: Node;
  /** The rates, or with `step` the next values. */
  readonly rates: Node[];
  readonly runningCost: Node;
  readonly initialCost: Node;
  readonly finalCost: Node;
  /** What the constraint functions returned. */
  readonly constraints: Record<ConstraintField, unknown>;
  readonly integrals: TracedIntegral[];
  /** First values in the phases that follow. */
  readonly handover: Map<Variable, Node[]>;
  readonly args: Arguments;

  constructor(
    private readonly tracer: ModelTracer,
    readonly phase: CheckedPhase,
    readonly children: readonly CheckedPhase[],
    context: { guesses: Map<Variable, Guess>; parameters: Map<Parameter, Node[]>; start: number; index: number },
  ) {
    const { graph } = tracer;
    this.states = phase.states.flatMap((state) => columnsOf(graph, state, "state"));
    this.controls = phase.controls.flatMap((control) => columnsOf(graph, control, control.hold ? "linear" : "control"));
    const algebraics = phase.algebraics.flatMap((algebraic) => columnsOf(graph, algebraic, "algebraic"));
    [this.t, this.k] = [graph.input(), graph.input()];
    const nodesOf = (variable: Variable): Node[] =>
      [...this.states, ...this.controls, ...algebraics]
        .filter((column) => column.variable === variable)
        .map(({ node }) => node);
    const { record, inputs, samples } = argumentsOf([
      ...[...context.guesses].map(([variable, guess]) => [variable, nodesOf(variable), guess] as const),
      ...phase.parameters.map(
        (parameter) => [parameter, context.parameters.get(parameter) as Node[], parameter.guess] as const,
      ),
    ]);
    const clock = SAMPLES.map(({ s }) => [
      context.start + s * phase.duration.guess(0)[0],
      Math.floor(s * phase.stages),
    ]);
    this.args = {
      record: { ...record, t: this.t, k: this.k },
      inputs: [...inputs, this.t, this.k],
      samples: samples.map((sample, i) => [...sample, ...clock[i]]),
      site: { phase: context.index },
    };

    const cost = (field: FunctionField): Node =>
      this.read(field, (where, value) => scalarOf(graph, `${where}: the result`, value)) ?? graph.zero;
    const constraints = (field: ConstraintField): unknown =>
      this.read(field, (where, value) => recordOf(where, value, "{ limit: atMost(value, max) }")) ?? {};
    this.rates =
      this.read(phase.functions.step ? "step" : "dynamics", (where, value) =>
        ratesOf(graph, where, value, phase.states),
      ) ?? [];
    const equations = this.read("equations", (where, value) => recordOf(where, value, "{ balance: left - right }"));
    this.algebraics = new Algebraics(graph, algebraics, this.where("equations"), equations ?? {}, this.args);
    this.runningCost = graph.add(
      cost("runningCost"),
      this.read("residuals", (where, value) => halfSumOfSquares(graph, where, value)) ?? 0,
    );
    [this.initialCost, this.finalCost] = [cost("initialCost"), cost("finalCost")];
    this.constraints = {
      constraints: constraints("constraints"),
      initialConstraints: constraints("initialConstraints"),
      finalConstraints: constraints("finalConstraints"),
    };
    this.integrals = phase.integrals.map((integral) => {
      const field = `${member("integrals", integral.name)}.of`;
      const integrand = this.call(field, integral.of, (where, value) => scalarOf(graph, `${where}: the result`, value));
      return new TracedIntegral(graph, integral, integrand);
    });
    this.handover = this.read("handover", (where, value) => handoverOf(graph, where, value, children)) ?? new Map();
    if (phase.functions.outputs) tracer.checkNames(this.where("outputs"), phase.functions.outputs, this.args);
  }

  where(field: string): string {
    return `In ${this.phase.label}, ${field}`;
  }

  private read<Result>(field: FunctionField, check: (where: string, value: unknown) => Result): Result | undefined {
    const fn = this.phase.functions[field];
    return fn && this.call(field, fn, check);
  }

  private call<Result>(field: string, fn: ModelFunction, check: (where: string, value: unknown) => Result): Result {
    const args = { ...this.args, site: { ...this.args.site, end: ENDS[field] } };
    try {
      return check(this.where(field), this.tracer.trace(this.where(field), fn, args));
    } catch (error) {
      if (!(error instanceof ModelError) || fn.length < 2) throw error;
      const advice = `It takes ${fn.length} arguments, but is called with one record: ({ ${Object.keys(this.args.record).join(", ")} }).`;
      throw new ModelError(`${error.message.replace(/\.?$/, ".")} ${advice}`, { cause: error });
    }
  }
}
