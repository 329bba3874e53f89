/** Sorts a phase's costs and constraints by the nodes at which they apply. */
import type { Graph, Node } from "../graph/graph.ts";
import { inputsOf } from "../graph/walk.ts";
import type { Column, End } from "./form.ts";
import { joined, type Part, type RowFacts, RowMaker } from "./rows.ts";
import { isClamped } from "./stage-kind.ts";
import { mayJumpWith } from "./stage-time.ts";
import type { TracedPhase } from "./traced-phase.ts";

export const nodesIn = ({ rows, costs }: Part): Node[] => [...rows, ...costs].map(({ node }) => node);

/** The same part with other expressions, in the order of `nodesIn`. */
export function withNodes(part: Part, nodes: readonly Node[]): Part {
  const rows = part.rows.map((row, i) => ({ ...row, node: nodes[i] }));
  return { ...part, rows, costs: part.costs.map((cost, i) => ({ ...cost, node: nodes[rows.length + i] })) };
}

export class PhaseParts {
  readonly maker: RowMaker;
  /** At the first node only, at the start of every stage, and at the last node. */
  readonly first: Part;
  readonly path: Part;
  readonly last: Part;
  /** The held controls that are needed at the last node. */
  readonly heldAtEnd: Column[];
  /** Every input that the phase's functions read. */
  readonly reads: Set<Node>;
  /** Whether any of them may jump as the time passes. */
  readonly jumpsWithTime: boolean;
  /** Whether a state has a limit or a price, here or perhaps in a later phase. */
  readonly matters: (state: Column) => boolean;
  /** The inputs that its costs read. */
  readonly priced: Set<Node>;

  /**
   * `unknowns` are the free parameters and duration. `pinsAtStart` are the columns whose `initial` needs a row.
   * `linked` is what links and other phases need at each end.
   */
  constructor(
    graph: Graph,
    traced: TracedPhase,
    readonly facts: RowFacts,
    unknowns: readonly Column[],
    pinsAtStart: readonly Column[],
    linked: Record<End["end"], readonly Node[]>,
  ) {
    const maker = new RowMaker(graph, facts);
    const columns = [...traced.states, ...traced.controls];
    const constraints = (field: keyof TracedPhase["constraints"]): Part[] =>
      maker.constraints(traced.where(field), field, traced.constraints[field]);
    const pins = (field: "initial" | "final", among: readonly Column[]): Part[] =>
      among.flatMap((column) =>
        column.entry?.[field] === undefined ? [] : maker.pin(field, column, column.entry[field]),
      );
    const cost = (field: "initialCost" | "finalCost"): Part[] =>
      traced[field] === graph.zero ? [] : [maker.cost(field, traced[field])];

    const { algebraics } = traced;
    const along = [
      algebraics.part,
      ...constraints("constraints"),
      ...[...columns, ...unknowns].filter(isClamped).map((column) => maker.pin("fixed", column, column.min)),
    ];
    const toTheEnd = along.filter(
      ({ rows }) =>
        !rows.some(({ reads }) => reads.some(facts.isHeldControl)) || rows.some((row) => algebraics.isReadBy(row)),
    );
    this.maker = maker;
    this.first = joined([
      ...constraints("initialConstraints").map((part) => algebraics.seenThrough(part)),
      ...pins("initial", pinsAtStart),
      ...cost("initialCost"),
    ]);
    this.path = algebraics.seenThrough(joined(along));
    this.last = joined([
      ...toTheEnd,
      ...constraints("finalConstraints"),
      ...pins("final", columns),
      ...cost("finalCost"),
      ...traced.integrals.flatMap((integral) => integral.limits(maker, traced.where("integrals"))),
    ]);
    const atEnd = [...nodesIn(this.last), ...[...traced.handover.values()].flat(), ...linked.final];
    const readAtEnd = inputsOf(atEnd);
    this.heldAtEnd = traced.controls.filter(({ role, node }) => role === "control" && readAtEnd.has(node));
    const judged = [
      ...atEnd,
      ...nodesIn(this.first),
      ...nodesIn(this.path),
      traced.runningCost,
      ...traced.integrals.map(({ integrand }) => integrand),
      ...linked.initial,
    ];
    const isJudged = inputsOf(judged);
    this.reads = new Set([...isJudged, ...inputsOf(traced.rates)]);
    this.jumpsWithTime = this.reads.has(traced.t) && mayJumpWith(traced.t, [...judged, ...traced.rates]);
    this.priced = inputsOf([traced.initialCost, traced.runningCost, traced.finalCost]);
    this.matters = ({ node, min, max, variable }) =>
      isJudged.has(node) ||
      min > -Infinity ||
      max < Infinity ||
      traced.children.some(({ states }) => states.some(({ name }) => name === variable?.name));
  }
}
