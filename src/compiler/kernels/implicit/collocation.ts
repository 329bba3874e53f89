/**
 * The equations of an implicit Runge–Kutta step, and its derivatives by the implicit function theorem, as expressions.
 * spec/implicit-stages.md has the formulas. The unknowns Y are, variable by variable and point by point, the change Z of
 * each state since the step's start, and the value of each algebraic.
 */
import { Derivatives, type Term } from "../../graph/derivatives.ts";
import type { Graph, Node } from "../../graph/graph.ts";
import { combination, combined, multiply, nodesOf, symmetric, times, transposed } from "../../graph/sparse.ts";
import { type Flow, type FlowPoint, flowVariables, quadraturesOf } from "../../graph/stage.ts";
import { coupledSets } from "../../graph/structure.ts";
import { inputsOf, pairs, template } from "../../graph/walk.ts";
import type { StepRule } from "../chain-rule.ts";
import type { Pivots } from "./elimination.ts";
import { type Factor, smallInverse, solved, transposedFactors } from "./factors.ts";

export class Collocation {
  /** The integrated states, and then the algebraics. */
  readonly variables: Node[];
  readonly stateCount: number;
  readonly pointCount: number;
  /** The other inputs that the equations read. */
  readonly held: Node[];
  /** F: the increment of each state, and the equation of each algebraic; and its derivatives by the variables. */
  private readonly functions: Node[];
  private readonly slopes: Term[];
  /** W, the inverse of the tableau's matrix. */
  private readonly inverse: Node[][];

  constructor(
    private readonly graph: Graph,
    readonly flow: Flow,
    states: readonly Node[],
  ) {
    this.variables = flowVariables(flow, states);
    this.stateCount = flow.increments.length - 1;
    this.pointCount = flow.tableau.b.length;
    this.functions = [...flow.increments.slice(0, -1), ...(flow.implicit?.equations ?? [])];
    this.slopes = new Derivatives(graph, this.functions, this.variables).jacobian();
    this.held = [...inputsOf(this.functions)].filter(
      (input) => input !== flow.fraction && !this.variables.includes(input),
    );
    this.inverse = smallInverse(
      graph,
      flow.tableau.a.map((row) => row.map((entry) => graph.constant(entry))),
    );
  }

  /** Of Y. */
  get size(): number {
    return this.variables.length * this.pointCount;
  }

  /** The entries of a vector like Y that belong to one variable. */
  ofVariable<Entry>(vector: readonly Entry[], variable: number): Entry[] {
    return vector.slice(variable * this.pointCount, (variable + 1) * this.pointCount);
  }

  /** `start` has the variables' values at the start of substep number `step`. */
  points(start: readonly Node[], unknowns: readonly Node[], step: Node): FlowPoint[] {
    const { graph, flow } = this;
    return flow.tableau.c.map((c, i) => ({
      states: start.map((value, j) => graph.add(j < this.stateCount ? value : 0, unknowns[j * this.pointCount + i])),
      fraction: graph.div(graph.add(step, c), flow.substeps),
    }));
  }

  /** F − WZ */
  residuals(points: readonly FlowPoint[], unknowns: readonly Node[]): Node[] {
    const { graph } = this;
    const values = this.atEach(points, this.functions);
    return this.variables.flatMap((_, j) =>
      this.inverse.map((row, i) =>
        graph.sub(values[i][j], j < this.stateCount ? graph.dot(row, this.ofVariable(unknowns, j)) : 0),
      ),
    );
  }

  /** The size of the terms of each residual, as far as they change with Y: |M|·|the variables at the points|. */
  terms(points: readonly FlowPoint[]): Node[] {
    const { graph } = this;
    const sizes = this.variables.flatMap((_, j) => points.map(({ states }) => graph.abs(states[j])));
    const gains = this.matrix(points).map((term) => ({ ...term, node: graph.abs(term.node) }));
    return multiply(graph, gains, sizes, this.size);
  }

  /** M = −∂(F − WZ)/∂Y */
  matrix(points: readonly FlowPoint[]): Term[] {
    const { graph, pointCount: count } = this;
    const ofRates = this.atEach(points, nodesOf(this.slopes)).flatMap((values, i) =>
      this.slopes.map(({ row, column }, k) => ({
        row: row * count + i,
        column: column * count + i,
        node: graph.neg(values[k]),
      })),
    );
    const ofTableau = times(this.stateCount, (j) =>
      this.inverse.flatMap((row, i) => row.map((node, l) => ({ row: j * count + i, column: j * count + l, node }))),
    );
    return combined(graph, [...ofTableau.flat(), ...ofRates]);
  }

  /** Each coupled set of algebraics at each point, and each state at all points together. */
  pivots(): Pivots {
    const { stateCount, pointCount } = this;
    const pattern = this.variables.slice(stateCount).map((): number[] => []);
    for (const { row, column } of this.slopes)
      if (Math.min(row, column) >= stateCount) pattern[row - stateCount].push(column - stateCount);
    return {
      leading: coupledSets(pattern).flatMap((set) =>
        times(pointCount, (i) => set.map((j) => (stateCount + j) * pointCount + i)),
      ),
      free: times(stateCount, (j) => times(pointCount, (i) => j * pointCount + i)),
    };
  }

  private atEach(points: readonly FlowPoint[], roots: readonly Node[]): Node[][] {
    const at = template(this.graph, roots);
    return points.map(({ states, fraction }) => at([...pairs(this.variables, states), [this.flow.fraction, fraction]]));
  }
}

/** The chain rule through a step whose M⁻¹ is the product of `factors`. `unknowns` are the stage's. */
export function implicitRule(
  graph: Graph,
  flow: Flow,
  unknowns: readonly Node[],
  factors: readonly Factor[],
): StepRule {
  const { a, b } = flow.tableau;
  const states = flow.increments.length - 1;
  const carried = states + quadraturesOf(flow).length;
  // For each variable, its column in the Jacobian at a point, and the row of its function.
  const columns = flowVariables(flow, unknowns).map((variable) => unknowns.indexOf(variable));
  const rows = columns.map((_, j) => (j < states ? j : carried + j - states));
  const height = carried + columns.length - states;
  const gathered = (byPoint: readonly Node[][], places: readonly number[]): Node[] =>
    places.flatMap((place) => byPoint.map((vector) => vector[place]));
  const scattered = (
    base: readonly Node[],
    places: readonly number[],
    vector: readonly Node[],
    point: number,
  ): Node[] => {
    const sum = [...base];
    for (const [j, place] of places.entries()) sum[place] = graph.add(sum[place], vector[j * b.length + point]);
    return sum;
  };

  return {
    // Mᵀμ = λ at the last point + Σ bᵢ ωᵀ∇qᵢ, and λ ← Σᵢ (W·1)ᵢ μᵢ.
    retreat(jacobians, adjoint) {
      const direct = b.map((weight) =>
        times(height, (row) => (row >= states && row < carried ? graph.mul(weight, adjoint[row]) : graph.zero)),
      );
      const pulls = jacobians.map((jacobian, i) => multiply(graph, transposed(jacobian), direct[i], unknowns.length));
      pulls[b.length - 1] = pulls[b.length - 1].map((pull, j) => graph.add(pull, j < states ? adjoint[j] : 0));
      const multipliers = solved(graph, transposedFactors(factors), gathered(pulls, columns));
      const weights = direct.map((base, i) => scattered(base, rows, multipliers, i));
      const sums = smallInverse(
        graph,
        a.map((row) => row.map((entry) => graph.constant(entry))),
      ).map((row) => graph.sum(row));
      const before = (j: number): Node =>
        graph.dot(
          sums,
          weights.map((atPoint) => atPoint[j]),
        );
      return { weights, adjoint: adjoint.map((entry, j) => (j < states ? before(j) : entry)) };
    },

    // M·dY = Jᵢ·start, and Sᵢ = start + dYᵢ.
    advance({ jacobians, hessians, curved }, start, held) {
      const base = [...start.slice(0, states), ...held];
      for (const column of columns.slice(states)) base[column] = graph.zero;
      const pushes = jacobians.map((jacobian) => multiply(graph, jacobian, base, height));
      const changes = solved(graph, factors, gathered(pushes, rows));
      const tangents = b.map((_, i) => scattered(base, columns, changes, i));
      const ofQuadratures = jacobians.map((jacobian) => jacobian.filter(({ row }) => row >= states && row < carried));
      const found = tangents.map((tangent, i) => multiply(graph, ofQuadratures[i], tangent, carried));
      const bent = tangents.map((tangent, i) => multiply(graph, symmetric(hessians[i]), tangent, tangent.length));
      const ofCurved = (byPoint: readonly Node[][]): Node[] =>
        byPoint.flatMap((vector) => curved.map((j) => vector[j]));
      return {
        end: [...tangents[b.length - 1].slice(0, states), ...combination(graph, start, b, found).slice(states)],
        tangents: ofCurved(tangents),
        bent: ofCurved(bent),
      };
    },
  };
}
