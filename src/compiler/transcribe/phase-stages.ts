/** Lays out one phase's states and controls, and builds its kinds of stage. */

import type { Graph, Node } from "../graph/graph.ts";
import { pairs, template } from "../graph/walk.ts";
import { type Column, STAGE_INDEX, STAGE_START, STAGE_WIDTH, type StageKind, UNBOUNDED } from "./form.ts";
import { type Step, withIntegrals } from "./integrals.ts";
import type { Joints } from "./joints.ts";
import { nodesIn, type PhaseParts, withNodes } from "./phase-parts.ts";
import { rateLimits } from "./rate-limits.ts";
import { withRelaxedRates } from "./relaxed-rates.ts";
import { joined, type Part, type RowFacts, RowMaker } from "./rows.ts";
import { integrateCost } from "./running-cost.ts";
import { type KindParts, stageKind } from "./stage-kind.ts";
import { timeAtNode, timeInStage } from "./stage-time.ts";
import { TABLEAUS } from "./tableaus.ts";
import type { TracedPhase } from "./traced-phase.ts";

/** The phase's start time and duration: data, or the nodes of columns. */
export interface Clock {
  start: Node;
  duration: Node;
  stageData: Node[];
}

export class PhaseStages {
  /** The user's states, then integrals, linear controls, held values, and the columns that stay constant. */
  readonly states: Column[];
  private readonly linear: Column[];
  private readonly held: Column[];
  private readonly increments: Column[];
  /** Runs from 0 to 1 over a stage. */
  private readonly fraction: Node;
  private readonly step: Step & { columns: Column[]; stageData: Node[] };

  constructor(
    private readonly graph: Graph,
    private readonly index: number,
    private readonly traced: TracedPhase,
    private readonly parts: PhaseParts,
    private readonly constants: Column[],
    private readonly clock: Clock,
    private readonly joints: Joints,
  ) {
    this.linear = traced.controls.filter(({ role }) => role === "linear");
    this.held = parts.heldAtEnd.map((control) => this.derived("held", control));
    this.increments = this.linear.map((control) => this.derived("increment", control));
    this.fraction = graph.input();
    this.step = this.fullStep();
    this.states = [...traced.states, ...this.step.columns, ...this.linear, ...this.held, ...constants];
  }

  /** The first stage, where it differs, and the others. */
  stageKinds(): StageKind[] {
    const { graph, traced, parts, linear, increments, clock } = this;
    const controls = [...traced.controls.filter(({ role }) => role === "control"), ...increments];
    const carried = [
      ...linear.map(({ node }, i) => graph.add(node, increments[i].node)),
      ...[...parts.heldAtEnd, ...this.constants].map(({ node }) => node),
    ];
    const { flow, next, part } = this.step;
    const stageData = [...clock.stageData, ...this.step.stageData];
    const common = {
      ...this.common(),
      stageData,
      nextColumns: this.states,
      controls,
      flow,
      next: [...next, ...carried],
    };
    const rates = rateLimits(graph, parts.maker, increments, () =>
      graph.mul(clock.duration, clock.stageData[STAGE_WIDTH]),
    );
    const middle = joined([this.substituted(parts.path, this.at(graph.zero)), rates, part]);
    const kinds = [stageKind(graph, { ...common, place: "middle", part: middle })];
    const opening = joined([parts.first, this.joints.partAt({ phase: this.index, end: "initial" })]);
    const taken = this.constants.flatMap(({ node, origin }): [Node, Node][] =>
      origin?.phase === this.index ? [[node, template(graph, [origin.input])(this.at(graph.zero))[0]]] : [],
    );
    if (!nodesIn(opening).length && !taken.length) return kinds;
    const first = joined([middle, this.substituted(opening, this.at(graph.zero))]);
    return [
      stageKind(graph, { ...common, place: "first", part: first, next: template(graph, common.next)(taken) }),
      ...kinds,
    ];
  }

  /** The last node. Its controls are the first values of the next phase's columns that nothing else determines. */
  lastKind(following: readonly Column[]): StageKind {
    const { graph, parts } = this;
    const place = [
      ...this.at(graph.zero),
      ...this.held.map(({ source, node }): [Node, Node] => [(source as Column).node, node]),
    ];
    const controls: Column[] = [];
    const next = following.map((column) => {
      const value = this.handedOver(column);
      if (value) return value;
      controls.push(this.derived("entering", column));
      return controls[controls.length - 1].node;
    });
    const part = this.substituted(joined([parts.last, this.joints.partAt({ phase: this.index, end: "final" })]), place);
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
    const { graph, clock, joints } = this;
    if (this.constants.includes(column)) return column.node;
    if (column.role === "held" || column.role === "integral") return graph.zero;
    if (column.role === "start" && joints.isFollowed(this.index)) return graph.add(clock.start, clock.duration);
    return joints.entrance(column);
  }

  private fullStep(): PhaseStages["step"] {
    const { graph, traced, parts } = this;
    const stepWith = (traced.phase.functions.step ? this.discreteStep : this.continuousStep).bind(this);
    const step = stepWith(traced.runningCost, "runningCost", parts.facts);
    const { columns, ...integrated } = withIntegrals(graph, parts.facts, step, traced.integrals, stepWith);
    const context = { states: traced.states, matters: parts.matters, priced: parts.priced, pathRows: parts.path.rows };
    return { columns, ...withRelaxedRates(graph, parts.facts, integrated, context) };
  }

  private discreteStep(runningCost: Node, field: string, facts: RowFacts): Step {
    const { graph, traced } = this;
    const place = this.at(graph.zero);
    const part = this.substituted(new RowMaker(graph, facts).cost(field, runningCost), place);
    return { next: template(graph, traced.rates)(place), part };
  }

  private continuousStep(runningCost: Node, field: string, facts: RowFacts): Step {
    const { graph, traced, clock, parts, fraction } = this;
    const { integrator, substeps } = traced.phase;
    const ramps = this.linear.map(({ node }, i): [Node, Node] => [
      node,
      graph.add(node, graph.mul(fraction, this.increments[i].node)),
    ]);
    const within = (nodes: Node[]): Node[] => template(graph, nodes)([...this.at(fraction), ...ramps]);
    const [cost, ...rates] = within([runningCost, ...traced.rates]);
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
      facts,
      bare,
      traced.states.map(({ node }) => node),
      cost,
      length,
    );
    return {
      flow,
      next: [],
      part: {
        ...parts.maker.kinks(field, field, kinks),
        costs: [{ field, node: outside }],
      },
    };
  }

  /** What t and k are, at a fraction of the stage. */
  private at(fraction: Node): [Node, Node][] {
    const { graph, traced } = this;
    const { start, duration, stageData } = this.clock;
    const elapsed = graph.mul(duration, graph.add(stageData[STAGE_START], graph.mul(fraction, stageData[STAGE_WIDTH])));
    let time = graph.add(start, elapsed);
    if (this.parts.jumpsWithTime && fraction !== graph.zero) time = timeInStage(graph, start, elapsed, fraction);
    else if (this.parts.jumpsWithTime && !this.parts.facts.varies(traced.t)) time = timeAtNode(graph, start, elapsed);
    return pairs([traced.t, traced.k], [time, stageData[STAGE_INDEX]]);
  }

  private substituted(part: Part, place: [Node, Node][]): Part {
    return withNodes(part, template(this.graph, nodesIn(part))(place));
  }

  private derived(role: Column["role"], source: Column): Column {
    return { role, label: source.label, node: this.graph.input(), source, ...UNBOUNDED };
  }

  private common(): Pick<KindParts, "phase" | "states" | "stageData"> {
    return { phase: this.index, states: this.states, stageData: this.clock.stageData };
  }
}
