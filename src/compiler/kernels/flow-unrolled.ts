/** A flow's derivatives as one expression graph, which finds every zero and shared product. For small models. */
import type { Term } from "../graph/derivatives.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { nodesOf, times, withNodes } from "../graph/sparse.ts";
import { type Flow, type FlowPoint, flowVariables, unrollFlow } from "../graph/stage.ts";
import { pairs, template } from "../graph/walk.ts";
import { explicitRule, type FlowResults, type PointDerivatives, type StepRule, unitColumn } from "./chain-rule.ts";

/** A flow's values: at its end, and at each point of each step; and the chain rule through each step. */
export interface Passage {
  end: Node[];
  points: FlowPoint[];
  rules: StepRule[];
}

export const explicitPassage = (graph: Graph, flow: Flow, unknowns: readonly Node[]): Passage => ({
  ...unrollFlow(graph, flow, unknowns),
  rules: times(flow.substeps, () => explicitRule(graph, flow.tableau)),
});

/** `adjoint` weighs the states at the stage's end, and then the quadratures, in the Hessian. */
export function unrolledFlow(
  graph: Graph,
  flow: Flow,
  unknowns: readonly Node[],
  local: PointDerivatives,
  adjoint: readonly Node[],
  { end, points, rules }: Passage,
): FlowResults {
  const { tableau, substeps } = flow;
  const places = points.map(({ states, fraction }) =>
    pairs([...flowVariables(flow, unknowns), flow.fraction], [...states, fraction]),
  );
  const ofStep = <T>(items: T[], step: number): T[] => items.slice(step * tableau.b.length).slice(0, tableau.b.length);

  const jacobianAt = template(graph, nodesOf(local.jacobian));
  const jacobians = places.map((place) => withNodes(local.jacobian, jacobianAt(place)));

  const weights: Node[][] = [];
  for (let step = substeps - 1, after = adjoint; step >= 0; step--) {
    const back = rules[step].retreat(ofStep(jacobians, step), after);
    weights.unshift(...back.weights);
    after = back.adjoint;
  }
  const hessianAt = template(graph, nodesOf(local.hessian));
  const hessians = places.map((place, i) =>
    withNodes(local.hessian, hessianAt([...place, ...pairs(local.weights, weights[i])])),
  );

  const columns = times(unknowns.length, (column) => {
    const [start, held] = unitColumn(graph, flow, column, unknowns.length);
    const whole = { end: start, tangents: [] as Node[], bent: [] as Node[] };
    for (let step = 0; step < substeps; step++) {
      const at = { jacobians: ofStep(jacobians, step), hessians: ofStep(hessians, step), curved: local.curved };
      const { end, tangents, bent } = rules[step].advance(at, whole.end, held);
      whole.end = end;
      whole.tangents.push(...tangents);
      whole.bent.push(...bent);
    }
    return whole;
  });

  const density = columns.map(({ tangents }) => tangents.filter((node) => node !== graph.zero).length);
  const hessian: Term[] = [];
  for (let row = 0; row < unknowns.length; row++) {
    for (let column = 0; column <= row; column++) {
      const [sparser, denser] = density[row] < density[column] ? [row, column] : [column, row];
      hessian.push({ row, column, node: graph.dot(columns[sparser].tangents, columns[denser].bent) });
    }
  }
  const jacobian = columns.flatMap((found, column) => found.end.map((node, row) => ({ row, column, node })));
  return { end, jacobian, hessian };
}
