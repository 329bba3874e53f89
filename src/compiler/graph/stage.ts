/** The functions of one kind of stage, as the transcription hands them to the code generator. */
import type { Graph, Node } from "./graph.ts";
import { combination } from "./sparse.ts";
import { pairs, template } from "./walk.ts";

/** A Runge–Kutta method. If it is explicit, row i of `a` has i entries. */
export interface Tableau {
  a: readonly (readonly number[])[];
  b: readonly number[];
  c: readonly number[];
}

/** Carries the first states of a stage across it, in equal Runge–Kutta steps. */
export interface Flow {
  tableau: Tableau;
  substeps: number;
  /** An input that runs from 0 to 1 over the stage. */
  fraction: Node;
  /** The rate of each integrated state and, last, that of the cost, each times the length of a substep. */
  increments: Node[];
  /** Present if each step solves equations for its points. */
  implicit?: Implicit;
}

export interface Implicit {
  /** Unknowns of the stage. As with the states, the flow's expressions mean their values at a point of the step. */
  algebraics: Node[];
  /** Zero at each point. Equation i reads algebraic i. */
  equations: Node[];
  /** Further increments, whose quadratures are added to rows of the stage. */
  rowIncrements?: { row: number; node: Node }[];
}

/**
 * A stage has unknowns w = (states, controls). It adds `cost` to the objective, keeps its `rows` within limits,
 * and gives the states of the stage after it: first those of the flow, then `next`.
 */
export interface StageFunctions {
  states: Node[];
  controls: Node[];
  /** Inputs that hold data of each stage. */
  stageData: Node[];
  flow?: Flow;
  next: Node[];
  cost: Node;
  /** A row that is no equality gets a slack. */
  rows: { node: Node; equality: boolean }[];
  /** Which of the unknowns, and then of the slacks, have a lower (1) or upper (−1) bound. */
  bounds: Bound[];
}

export interface Bound {
  variable: number;
  sign: 1 | -1;
}

export const flowSize = ({ flow }: StageFunctions): number => (flow ? flow.increments.length - 1 : 0);

/** What has a value of its own at each point of a step: the integrated states, and then the algebraics. */
export const flowVariables = ({ increments, implicit }: Flow, states: readonly Node[]): Node[] => [
  ...states.slice(0, increments.length - 1),
  ...(implicit?.algebraics ?? []),
];

/** The increments that are only summed: the cost's, and then those of rows. */
export const quadraturesOf = ({ increments, implicit }: Flow): Node[] => [
  ...increments.slice(-1),
  ...(implicit?.rowIncrements ?? []).map(({ node }) => node),
];

/** One evaluation of the rates within a stage. */
export interface FlowPoint {
  /** The values of the flow's variables. */
  states: Node[];
  fraction: Node;
}

/**
 * Writes out every step of an explicit flow. `end` holds the states after the stage and, last, its cost.
 * `adjust` may replace the increments at each point.
 */
export function unrollFlow(
  graph: Graph,
  { tableau, substeps, fraction, increments }: Flow,
  states: readonly Node[],
  adjust: (increments: Node[]) => Node[] = (same) => same,
): { end: Node[]; points: FlowPoint[] } {
  const integrated = states.slice(0, increments.length - 1);
  const incrementsAt = template(graph, increments);
  const points: FlowPoint[] = [];
  let end = [...integrated, graph.zero];
  for (let step = 0; step < substeps; step++) {
    const found: Node[][] = [];
    tableau.a.forEach((weights, i) => {
      const point = {
        states: combination(graph, end.slice(0, -1), weights, found),
        fraction: graph.constant((step + tableau.c[i]) / substeps),
      };
      points.push(point);
      found.push(adjust(incrementsAt([...pairs(integrated, point.states), [fraction, point.fraction]])));
    });
    end = combination(graph, end, tableau.b, found);
  }
  return { end, points };
}
