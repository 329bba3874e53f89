/** The chain rule through one Runge–Kutta step, given the derivatives of the increments at each of its points. */
import { Derivatives, type Term } from "../graph/derivatives.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { combination, multiply, rowsOf, symmetric, times, transposed } from "../graph/sparse.ts";
import { type Flow, quadraturesOf, type Tableau } from "../graph/stage.ts";

/**
 * The derivatives of a flow's functions (the states' increments, the quadratures and the equations), by the stage's
 * unknowns with the flow's variables taken at one point of the step.
 */
export interface PointDerivatives {
  jacobian: Term[];
  /** Inputs: the weight of each function in the Hessian. */
  weights: Node[];
  hessian: Term[];
  /** The unknowns that the flow's results depend on, those that appear in the Hessian, and the algebraics. */
  used: number[];
  curved: number[];
  algebraics: number[];
}

export function pointDerivatives(graph: Graph, flow: Flow, unknowns: readonly Node[]): PointDerivatives {
  const functions = [...flow.increments.slice(0, -1), ...quadraturesOf(flow), ...(flow.implicit?.equations ?? [])];
  const derivatives = new Derivatives(graph, functions, unknowns);
  const weights = functions.map(() => graph.input());
  const jacobian = derivatives.jacobian();
  const hessian = derivatives.hessian(weights);
  const columnsOf = (terms: Term[]): number[] => [...new Set(terms.map(({ column }) => column))].sort((a, b) => a - b);
  const curved = symmetric(hessian);
  const algebraics = (flow.implicit?.algebraics ?? []).map((algebraic) => unknowns.indexOf(algebraic));
  const used = columnsOf([...jacobian, ...curved]).filter((column) => !algebraics.includes(column));
  return { jacobian, weights, hessian, used, curved: columnsOf(curved), algebraics };
}

/** The functions' derivatives at each point of a step. */
export interface StepMatrices {
  jacobians: readonly Term[][];
  hessians: readonly Term[][];
  curved: readonly number[];
}

export interface StepRule {
  /**
   * From the weights of the states at the step's end and of the quadratures: those at its start, and the weights of the
   * functions at each point.
   */
  retreat(jacobians: readonly Term[][], adjoint: readonly Node[]): { weights: Node[][]; adjoint: Node[] };
  /** `start` is the derivative of the states and the quadratures so far, and `held` that of the other unknowns. */
  advance(at: StepMatrices, start: readonly Node[], held: readonly Node[]): Column;
}

export const explicitRule = (graph: Graph, tableau: Tableau): StepRule => ({
  retreat: (...given) => retreat(graph, tableau, ...given),
  advance: (...given) => advance(graph, tableau, ...given),
});

/** Backward: μᵢ = bᵢλ + Σ aₗᵢ Jₗᵀμₗ over later points l, and λ ← λ + Σ Jᵢᵀμᵢ. */
function retreat(
  graph: Graph,
  { a, b }: Tableau,
  ...[jacobians, adjoint]: Parameters<StepRule["retreat"]>
): ReturnType<StepRule["retreat"]> {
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
  /** Of the states at the step's end, and then of the quadratures so far. */
  end: Node[];
  /** S and HS, for the curved unknowns at each point in turn. The step adds Σ SᵀHS to the stage's Hessian. */
  tangents: Node[];
  bent: Node[];
}

/** Forward: Sᵢ = start + Σ aᵢₗ JₗSₗ. */
function advance(graph: Graph, { a, b }: Tableau, ...[at, start, held]: Parameters<StepRule["advance"]>): Column {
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

/**
 * The derivative of `retreat` along one column, whose curved entries at each point are `tangents`. `pull` is that of the
 * unknowns' weights. Backward: μ′ᵢ = bᵢλ′ + Σ aₗᵢ gₗ over later points l, gᵢ = Jᵢᵀμ′ᵢ + HᵢSᵢ, and λ′ ← λ′ + Σ gᵢ.
 */
export function retreatColumn(
  graph: Graph,
  flow: Flow,
  at: StepMatrices,
  tangents: readonly Node[],
  pull: readonly Node[],
): Node[] {
  const { a, b } = flow.tableau;
  const zeros = times(flow.increments.length - 1, () => graph.zero);
  const pulled = b.map(() => zeros);
  for (let i = b.length - 1; i >= 0; i--) {
    const weights = combination(graph, zeros, [b[i], ...a.map((row) => row[i] ?? 0)], [pull, ...pulled]);
    const tangent = pull.map((_, j) =>
      at.curved.includes(j) ? tangents[i * at.curved.length + at.curved.indexOf(j)] : graph.zero,
    );
    const ofStates = transposed(rowsOf(at.jacobians[i], 0, zeros.length));
    const curvature = symmetric(at.hessians[i]).map((term) => ({ ...term, column: term.column + zeros.length }));
    pulled[i] = multiply(graph, [...ofStates, ...curvature], [...weights, ...tangent], pull.length);
  }
  return pull.map((entry, j) => graph.sum([entry, ...pulled.map((terms) => terms[j])]));
}

/** The derivative by unknown `column` before the first step: of the integrated states and the quadratures, and of the rest. */
export function unitColumn(graph: Graph, flow: Flow, column: number, unknowns: number): [Node[], Node[]] {
  const integrated = flow.increments.length - 1;
  const unit = times(unknowns, (j) => (j === column ? graph.one : graph.zero));
  return [[...unit.slice(0, integrated), ...quadraturesOf(flow).map(() => graph.zero)], unit.slice(integrated)];
}

/** A flow's results: the states at the stage's end and then its quadratures, with their derivatives. */
export interface FlowResults {
  end: Node[];
  jacobian: Term[];
  hessian: Term[];
}
