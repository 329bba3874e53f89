/** Restates handovers, links and the cost on the ends along one chain of stages, with the phases in the list's order. */

import { ModelError } from "../../model/error.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { inputsOf, reachable, template } from "../graph/walk.ts";
import { Carriers, rankOf } from "./carriers.ts";
import type { EndValue, TracedEnds } from "./ends.ts";
import type { Column, End } from "./form.ts";
import { nodesIn, withNodes } from "./phase-parts.ts";
import { joined, type Part, type RowMaker } from "./rows.ts";
import type { TracedPhase } from "./traced-phase.ts";

/** The phases among whose states a free parameter rides. */
export interface Ride {
  columns: Column[];
  first: number;
  last: number;
}

/** The terms of a sum, each of which needs only the ends that it reads. */
function termsOf(graph: Graph, sum: Node): Node[] {
  const shares = new Map([[sum, 1]]);
  const terms: Node[] = [];
  for (const node of reachable([sum]).reverse()) {
    const share = shares.get(node);
    if (!share || node === graph.zero) continue;
    const signs = { add: [1, 1], sub: [1, -1], neg: [-1] }[node.op as string];
    if (!signs) terms.push(graph.mul(share, node));
    else for (const [i, arg] of node.args.entries()) shares.set(arg, (shares.get(arg) ?? 0) + signs[i] * share);
  }
  return terms;
}

export class Joints {
  private readonly carriers: Carriers;
  private readonly rideOf: Map<Node, Ride>;
  /** By the rank of an end: the rows and costs that it gains. */
  private readonly parts = new Map<number, Part[]>();
  /** The first value of a column, in terms of the last node before it in the chain. */
  private readonly entrances = new Map<Column, Node>();

  /** It lengthens the `rides` of the parameters that are read beyond the phases that declare them. */
  constructor(
    private readonly graph: Graph,
    private readonly traced: readonly TracedPhase[],
    private readonly parents: readonly number[],
    private readonly rides: readonly Ride[],
    private readonly data: ReadonlySet<Node>,
  ) {
    this.carriers = new Carriers(graph, traced);
    this.rideOf = new Map(rides.flatMap((ride) => ride.columns.map(({ node }) => [node, ride])));
    traced.forEach(({ states }, phase) => {
      for (const column of parents[phase] < 0 ? [] : states) {
        const value = handedOver(traced[parents[phase]], column);
        if (value) this.continue(phase, column, column.node, value);
      }
    });
  }

  /** Each scalar of a link, and each term of the cost, goes to the last end that it reads. */
  link({ links, cost, meanings }: TracedEnds, maker: RowMaker): void {
    const terms = termsOf(this.graph, cost).map((term) => maker.cost("cost", term));
    for (const part of [...maker.constraints("In the problem, links", "links", links), ...terms]) {
      const nodes = nodesIn(part);
      const inputs = [...inputsOf(nodes)];
      const ends: End[] = inputs.flatMap((input) => meanings.get(input) ?? []);
      const entered = inputs.flatMap((input): End[] => {
        const ride = this.rideOf.get(input);
        return ride ? [{ phase: ride.first, end: ends.length ? "initial" : "final" }] : [];
      });
      const last: End = { phase: this.traced.length - 1, end: "final" };
      const at = [...ends, ...entered].sort((a, b) => rankOf(b) - rankOf(a))[0] ?? last;
      const moved = withNodes(
        part,
        this.brought(nodes, (input) => meanings.get(input), at),
      );
      this.add(at, { ...moved, rows: moved.rows.map((row) => ({ ...row, reads: [...inputsOf([row.node])] })) });
    }
  }

  /** Makes a column the time at which its phase's parent ends. */
  startAfterParent(phase: number, column: Column): void {
    const [own, parents] = [phase, this.parents[phase]].map((index) => this.traced[index].t);
    if (!this.isFollowed(phase - 1)) this.continue(phase, column, own, parents);
  }

  /** Whether the next phase in the list is its child. */
  isFollowed(phase: number): boolean {
    return this.parents[phase + 1] === phase;
  }

  /** The free parameters among a phase's states. */
  riding(phase: number): Column[] {
    return this.rides.flatMap(({ columns, first, last }) => (first <= phase && phase <= last ? columns : []));
  }

  carried(phase: number): Column[] {
    return this.carriers.within(phase);
  }

  partAt(end: End): Part {
    return joined(this.parts.get(rankOf(end)) ?? []);
  }

  /** The expressions of a phase that are needed at one of its ends. */
  readAt(end: End): Node[] {
    return [...nodesIn(this.partAt(end)), ...this.carriers.takenAt(end)];
  }

  /** Undefined for a column that enters freely. */
  entrance(column: Column): Node | undefined {
    const { origin } = column;
    if (!origin) return this.entrances.get(column);
    return origin.end === "final" ? origin.input : this.graph.constant(origin.typical);
  }

  /** The column, which its phase reads as `input`, starts at a value of the parent's last node. */
  private continue(phase: number, column: Column, input: Node, value: Node): void {
    const { graph } = this;
    const from: End = { phase: this.parents[phase], end: "final" };
    if (from.phase < phase) {
      const meaning = (own: Node) => (this.data.has(own) || this.rideOf.has(own) ? undefined : { ...from, input: own });
      const isNext = from.phase === phase - 1;
      this.entrances.set(column, isNext ? value : this.brought([value], meaning, { ...from, phase: phase - 1 })[0]);
      return;
    }
    // The parent comes later in the list, so the column enters freely, and a row there holds it.
    const node = graph.sub(this.carriers.bring({ phase, end: "initial", input }, from), value);
    const label = `the handover of ${column.label} to ${this.traced[phase].phase.label}`;
    const row = { label, field: "handover", node, equality: true, reads: [...inputsOf([node])], relief: [] };
    this.add(from, { rows: [{ role: "pin", ...row, unit: column.variable?.unit }], auxiliaries: [], costs: [] });
  }

  /** The expressions in terms of what is known at an end. */
  private brought(nodes: readonly Node[], meaning: (input: Node) => EndValue | undefined, to: End): Node[] {
    const place: [Node, Node][] = [];
    for (const input of inputsOf(nodes)) {
      const [value, ride] = [meaning(input), this.rideOf.get(input)];
      if (value) place.push([input, this.carriers.bring(value, to)]);
      if (ride) ride.last = Math.max(ride.last, to.phase);
    }
    return template(this.graph, nodes)(place);
  }

  private add(end: End, part: Part): void {
    this.parts.get(rankOf(end))?.push(part) ?? this.parts.set(rankOf(end), [part]);
  }
}

/** What `handover` returns for a state of a child, or else the parent's state of the same name. */
function handedOver(parent: TracedPhase, { variable, entry }: Column): Node | undefined {
  if (!variable || !entry) return undefined;
  const index = variable.entries.indexOf(entry);
  const jumped = parent.handover.get(variable)?.[index];
  const same = parent.states.filter((state) => state.variable?.name === variable.name);
  if (jumped || !same.length) return jumped;
  if (same.length === variable.entries.length) return same[index].node;
  throw new ModelError(
    `${parent.where("handover")} returns nothing for "${variable.name}", whose size changes in the next phase. Return its new value.`,
  );
}
