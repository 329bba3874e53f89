/** Lays out one phase's states and controls, and builds its kinds of stage. */

import { ModelError } from "../../model/error.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { pairs, template } from "../graph/walk.ts";
import { type Column, STAGE_INDEX, STAGE_START, STAGE_WIDTH, type StageKind, UNBOUNDED } from "./form.ts";
import { nodesIn, type PhaseParts } from "./phase-parts.ts";
import { joined, type Part } from "./rows.ts";
import { integrateCost } from "./running-cost.ts";
import { type KindParts, stageKind } from "./stage-kind.ts";
import { TABLEAUS } from "./tableaus.ts";
import type { TracedPhase } from "./traced-phase.ts";

/** The phase's start time and duration: data, or the nodes of columns. */
export interface Clock {
  start: Node;
  duration: Node;
  stageData: Node[];
}

export class PhaseStages {
  /** The user's states, then linear controls, held values, and the columns that stay constant. */
  readonly states: Column[];
  private readonly linear: Column[];
  private readonly held: Column[];
  private readonly increments: Column[];

  constructor(
    private readonly graph: Graph,
    private readonly index: number,
    private readonly traced: TracedPhase,
    private readonly parts: PhaseParts,
    private readonly constants: Column[],
    private readonly clock: Clock,
  ) {
    this.linear = traced.controls.filter(({ role }) => role === "linear");
    this.held = parts.heldAtEnd.map((control) => this.derived("held", control));
    this.increments = this.linear.map((control) => this.derived("increment", control));
    this.states = [...traced.states, ...this.linear, ...this.held, ...constants];
  }

  /** The first stage, where it differs, and the others. */
  stageKinds(): StageKind[] {
    const { graph, traced, parts, linear, increments } = this;
    const controls = [...traced.controls.filter(({ role }) => role === "control"), ...increments];
    const carried = [
      ...linear.map(({ node }, i) => graph.add(node, increments[i].node)),
      ...[...parts.heldAtEnd, ...this.constants].map(({ node }) => node),
    ];
    const { flow, next, part } = traced.phase.functions.step ? this.discreteStep() : this.continuousStep();
    const common = { ...this.common(), nextColumns: this.states, controls, flow, next: [...next, ...carried] };
    const middle = joined([this.substituted(parts.path, this.at(graph.zero)), part]);
    const kinds = [stageKind(graph, { ...common, place: "middle", part: middle })];
    if (!nodesIn(parts.first).length) return kinds;
    const first = joined([middle, this.substituted(parts.first, this.at(graph.zero))]);
    return [stageKind(graph, { ...common, place: "first", part: first }), ...kinds];
  }

  /** The last node. Its controls are the first values of the next phase's columns that nothing else determines. */
  lastKind(following: readonly Column[]): StageKind {
    const { graph, parts, clock } = this;
    const place = [
      ...this.at(graph.zero),
      ...this.held.map(({ source, node }): [Node, Node] => [(source as Column).node, node]),
    ];
    const controls: Column[] = [];
    const next = following.map((column) => {
      const value = column.role === "start" ? graph.add(clock.start, clock.duration) : this.handedOver(column);
      if (value) return value;
      controls.push(this.derived("entering", column));
      return controls[controls.length - 1].node;
    });
    const part = this.substituted(parts.last, place);
    return stageKind(graph, {
      ...this.common(),
      place: "last",
      nextColumns: [...following],
      controls,
      next: template(graph, next)(place),
      part,
    });
  }

  private handedOver(column: Column): Node | undefined {
    const { graph, traced } = this;
    const { role, variable, entry } = column;
    if (this.constants.includes(column)) return column.node;
    if (role === "held") return graph.zero;
    if (role !== "state" || !variable || !entry) return undefined;
    const index = variable.entries.indexOf(entry);
    const jumped = traced.handover.get(variable)?.[index];
    const same = traced.states.filter((state) => state.variable?.name === variable.name);
    if (jumped || !same.length) return jumped;
    if (same.length === variable.entries.length) return same[index].node;
    throw new ModelError(
      `${traced.where("handover")} returns nothing for "${variable.name}", whose size changes in the next phase. Return its new value.`,
    );
  }

  private discreteStep(): Pick<KindParts, "flow" | "next" | "part"> {
    const { graph, traced } = this;
    const place = this.at(graph.zero);
    const part = this.substituted(this.parts.maker.cost("runningCost", traced.runningCost), place);
    return { next: template(graph, traced.rates)(place), part };
  }

  private continuousStep(): Pick<KindParts, "flow" | "next" | "part"> {
    const { graph, traced, clock, parts } = this;
    const { integrator, substeps } = traced.phase;
    const fraction = graph.input();
    const ramps = this.linear.map(({ node }, i): [Node, Node] => [
      node,
      graph.add(node, graph.mul(fraction, this.increments[i].node)),
    ]);
    const within = (nodes: Node[]): Node[] => template(graph, nodes)([...this.at(fraction), ...ramps]);
    const [cost, ...rates] = within([traced.runningCost, ...traced.rates]);
    const [algebraics, equations] = [traced.algebraics.columns, traced.algebraics.equations].map((each) =>
      each.map(({ node }) => node),
    );
    const length = graph.mul(clock.duration, graph.div(clock.stageData[STAGE_WIDTH], substeps));
    const bare = {
      tableau: TABLEAUS[integrator],
      substeps,
      fraction,
      increments: [...rates.map((rate) => graph.mul(length, rate)), graph.zero],
      ...(integrator === "radau" && { implicit: { algebraics, equations: within(equations) } }),
    };
    const { flow, kinks, outside } = integrateCost(
      graph,
      parts.facts,
      bare,
      traced.states.map(({ node }) => node),
      cost,
      length,
    );
    return {
      flow,
      next: [],
      part: {
        ...parts.maker.kinks("runningCost", "runningCost", kinks),
        costs: [{ field: "runningCost", node: outside }],
      },
    };
  }

  /** What t and k are, at a fraction of the stage. */
  private at(fraction: Node): [Node, Node][] {
    const { graph, traced } = this;
    const { start, duration, stageData } = this.clock;
    const progress = graph.add(stageData[STAGE_START], graph.mul(fraction, stageData[STAGE_WIDTH]));
    return pairs([traced.t, traced.k], [graph.add(start, graph.mul(duration, progress)), stageData[STAGE_INDEX]]);
  }

  private substituted(part: Part, place: [Node, Node][]): Part {
    const nodes = template(this.graph, nodesIn(part))(place);
    const rows = part.rows.map((row, i) => ({ ...row, node: nodes[i] }));
    return { ...part, rows, costs: part.costs.map((cost, i) => ({ ...cost, node: nodes[rows.length + i] })) };
  }

  private derived(role: Column["role"], source: Column): Column {
    return { role, label: source.label, node: this.graph.input(), source, ...UNBOUNDED };
  }

  private common(): Pick<KindParts, "phase" | "states" | "stageData"> {
    return { phase: this.index, states: this.states, stageData: this.clock.stageData };
  }
}
