/** A limit on an integral, as a state that starts at 0 and a row at the last node. */

import type { Integral } from "../../model/checked.ts";
import { between } from "../../model/constraints.ts";
import { member } from "../../model/fields.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { type Column, UNBOUNDED } from "./form.ts";
import { joined, type Part, type RowFacts, type RowMaker } from "./rows.ts";
import type { KindParts } from "./stage-kind.ts";

/** How a stage moves the states, and what it costs. */
export type Step = Pick<KindParts, "flow" | "next" | "part">;

export class TracedIntegral {
  readonly column: Column;

  constructor(
    graph: Graph,
    readonly integral: Integral,
    readonly integrand: Node,
  ) {
    this.column = { role: "integral", label: member("integrals", integral.name), node: graph.input(), ...UNBOUNDED };
  }

  limits(maker: RowMaker, where: string): Part[] {
    const { name, min, max } = this.integral;
    return maker.constraints(where, "integrals", { [name]: between(this.column.node as never, min, max) });
  }
}

/**
 * Adds the integrals to a step, and gives their columns in the order of its results. Each accrues as a running cost
 * would, by `stepWith`. With one limit it can do harm in one direction only, so its kinks are lifted like a cost's.
 */
export function withIntegrals(
  graph: Graph,
  facts: RowFacts,
  step: Step,
  integrals: readonly TracedIntegral[],
  stepWith: (cost: Node, field: string, facts: RowFacts) => Step,
): Step & { columns: Column[] } {
  const inFlow = new Map<Column, Node>();
  const outside = new Map<Column, Node>();
  const parts = [step.part];
  for (const { column, integrand, integral } of integrals) {
    const sign = integral.max < Infinity ? 1 : -1;
    const isOneSided = integral.min === -Infinity || integral.max === Infinity;
    const { flow, part } = stepWith(
      graph.mul(sign, integrand),
      column.label,
      isOneSided ? facts : { ...facts, varies: () => false },
    );
    const gain = graph.mul(sign, graph.sum(part.costs.map(({ node }) => node)));
    if (flow && gain === graph.zero) inFlow.set(column, graph.mul(sign, flow.increments.at(-1) as Node));
    else outside.set(column, graph.add(column.node, gain));
    parts.push({ ...part, costs: [] });
  }
  const { flow } = step;
  return {
    flow: flow && { ...flow, increments: flow.increments.toSpliced(-1, 0, ...inFlow.values()) },
    next: [...step.next, ...outside.values()],
    part: joined(parts),
    columns: [...inFlow.keys(), ...outside.keys()],
  };
}
