/** The chain rule through one Runge–Kutta step, given the derivatives of the increments at each of its points. */
import { Derivatives, type Term } from "../graph/derivatives.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { combination, multiply, symmetric, times, transposed } from "../graph/sparse.ts";
import type { Flow, Tableau } from "../graph/stage.ts";

/** The derivatives of a flow's increments, by the stage's unknowns with the states taken at one point of the step. */
export interface PointDerivatives {
  jacobian: Term[];
  /** Inputs: the weight of each increment in the Hessian. */
  weights: Node[];
  hessian: Term[];
  /** The unknowns that appear in the Jacobian, and those that appear in the Hessian. */
  used: number[];
  curved: number[];
}

export function pointDerivatives(graph: Graph, flow: Flow, unknowns: readonly Node[]): PointDerivatives {
  const derivatives = new Derivatives(graph, flow.increments, unknowns);
  const weights = flow.increments.map(() => graph.input());
  const jacobian = derivatives.jacobian();
  const hessian = derivatives.hessian(weights);
  const columnsOf = (terms: Term[]): number[] => [...new Set(terms.map(({ column }) => column))].sort((a, b) => a - b);
  const curved = symmetric(hessian);
  return { jacobian, weights, hessian, used: columnsOf([...jacobian, ...curved]), curved: columnsOf(curved) };
}

/**
 * Backward: μᵢ = bᵢλ + Σ aₗᵢ Jₗᵀμₗ over later points l, and λ ← λ + Σ Jᵢᵀμᵢ.
 * `adjoint` is λ: the weights of the states at the step's end, and last that of the cost.
 */
export function retreat(
  graph: Graph,
  { a, b }: Tableau,
  jacobians: readonly Term[][],
  adjoint: readonly Node[],
): { weights: Node[][]; adjoint: Node[] } {
  const count = adjoint.length - 1;
  const zeros = adjoint.map(() => graph.zero);
  const weights: Node[][] = [];
  const pulled = b.map(() => zeros);
  for (let i = b.length - 1; i >= 0; i--) {
    weights[i] = combination(graph, zeros, [b[i], ...a.map((row) => row[i] ?? 0)], [adjoint, ...pulled]);
    const byStates = transposed(jacobians[i]).filter(({ row }) => row < count);
    pulled[i] = multiply(graph, byStates, weights[i], adjoint.length);
  }
  return { weights, adjoint: adjoint.map((entry, j) => graph.sum([entry, ...pulled.map((terms) => terms[j])])) };
}

/** The derivative of everything in a step by one unknown. */
export interface Column {
  /** Of the states at the step's end, and last of the cost so far. */
  end: Node[];
  /** S and HS, for the curved unknowns at each point in turn. The step adds Σ SᵀHS to the stage's Hessian. */
  tangents: Node[];
  bent: Node[];
}

/** Forward: Sᵢ = start + Σ aᵢₗ JₗSₗ. `held` is the derivative of the unknowns that are not integrated. */
export function advance(
  graph: Graph,
  { a, b }: Tableau,
  at: { jacobians: readonly Term[][]; hessians: readonly Term[][]; curved: readonly number[] },
  start: readonly Node[],
  held: readonly Node[],
): Column {
  const found: Node[][] = [];
  const tangents: Node[] = [];
  const bent: Node[] = [];
  a.forEach((weights, i) => {
    const tangent = [...combination(graph, start.slice(0, -1), weights, found), ...held];
    const product = multiply(graph, symmetric(at.hessians[i]), tangent, tangent.length);
    found.push(multiply(graph, at.jacobians[i], tangent, start.length));
    tangents.push(...at.curved.map((j) => tangent[j]));
    bent.push(...at.curved.map((j) => product[j]));
  });
  return { end: combination(graph, start, b, found), tangents, bent };
}

/** The derivative by unknown `column` before the first step: of the integrated states and the cost, and of the rest. */
export function unitColumn(graph: Graph, column: number, integrated: number, unknowns: number): [Node[], Node[]] {
  const unit = times(unknowns, (j) => (j === column ? graph.one : graph.zero));
  return [[...unit.slice(0, integrated), graph.zero], unit.slice(integrated)];
}

/** A flow's results: the states at the stage's end and then its cost, with their derivatives. */
export interface FlowResults {
  end: Node[];
  jacobian: Term[];
  hessian: Term[];
}
