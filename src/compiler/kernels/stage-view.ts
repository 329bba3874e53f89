import type { Term } from "../graph/derivatives.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { multiply, rowsOf, transposed } from "../graph/sparse.ts";
import type { Block } from "./block.ts";
import { type Field, part } from "./memory.ts";
import type { KindLayout, RecordFields } from "./record.ts";
import { SETTINGS, type Setting, SUMS, TOTALS, type Total } from "./settings-and-totals.ts";

/** Where the scalars of `figures.ts` are, and where the evaluation kernels leave their outputs. */
export interface Ports {
  settings: Field;
  totals: Field;
  outputs: Field;
}

/** Six gaps, even those of switched-off bounds, multiply without overflow; one logarithm serves them all. */
const GAPS_IN_A_LOGARITHM = 6;

/** As a share of a limit: a few of its last places. */
const ROUNDING_GAP = 4 * Number.EPSILON;

/** A pair of stages as a block sees it, with the quantities that several passes share. */
export class StageView {
  readonly graph: Graph;
  /** How many unknowns and slacks there are: the entries of a point that can have bounds. */
  readonly variables: number;

  constructor(
    readonly block: Block,
    readonly kind: KindLayout,
    private readonly ports: Ports,
  ) {
    this.graph = block.graph;
    this.variables = kind.sizes.unknowns + kind.sizes.slacks;
  }

  load(name: keyof RecordFields): Node[] {
    return this.block.load(this.kind.fields[name]);
  }

  store(name: keyof RecordFields, values: readonly Node[], first = 0): void {
    this.block.store(part(this.kind.fields[name], first), values);
  }

  setting(name: Setting): Node {
    return this.block.scalar(part(this.ports.settings, SETTINGS.indexOf(name)));
  }

  /** Adds the terms to a sum, or raises a maximum to them. */
  report(name: Total, terms: readonly Node[]): void {
    const { graph, block } = this;
    const total = part(this.ports.totals, TOTALS.indexOf(name));
    const isSum = TOTALS.indexOf(name) < SUMS.length;
    const own = isSum ? graph.sum(terms) : this.largest(terms);
    if (own === graph.zero) return;
    const live = graph.select(graph.less(0, this.load("live")[0]), own, 0);
    block.store(total, [graph.apply(isSum ? "add" : "larger", block.scalar(total), live)]);
  }

  private largest(terms: readonly Node[]): Node {
    const half = terms.length >> 1;
    if (!half) return terms[0] ?? this.graph.zero;
    return this.graph.apply("larger", this.largest(terms.slice(0, half)), this.largest(terms.slice(half)));
  }

  /** Entry by entry. */
  each(op: "add" | "sub" | "mul" | "div", left: readonly Node[], right: readonly Node[] | Node): Node[] {
    return left.map((entry, i) => this.graph[op](entry, Array.isArray(right) ? right[i] : right));
  }

  absolute(values: readonly Node[]): Node[] {
    return values.map((value) => this.graph.abs(value));
  }

  /** The reciprocal scales of the unknowns, and of the equations. */
  weights(): Node[] {
    return this.block.load(this.kind.weights);
  }

  /** The unknowns, measured from their origins. */
  displacements(): Node[] {
    const origins = this.block.load(this.kind.origins);
    return this.each("sub", this.load("point").slice(0, origins.length), origins);
  }

  equationWeights(): Node[] {
    return [...this.block.load(this.kind.nextWeights), ...this.load("rowWeights")];
  }

  /** The entries of a vector over the rows that belong to rows with slacks. */
  ofSlacks(rows: readonly Node[]): Node[] {
    return rows.filter((_, row) => this.kind.slackOf[row] >= 0);
  }

  /** value / weight, or zero for a row that is switched off. */
  unweighted(value: Node, weight: Node): Node {
    return this.graph.select(this.graph.less(0, weight), this.graph.div(value, weight), 0);
  }

  /** What each equation's value is set equal to at a point: the next state, a slack, or zero. */
  targets(point: readonly Node[]): Node[] {
    const { sizes, slackOf } = this.kind;
    const slacks = slackOf.map((slack) => (slack < 0 ? this.graph.zero : point[sizes.unknowns + slack]));
    return [...point.slice(this.variables), ...slacks];
  }

  /** The values of the equations, and the cost, from the evaluation just before. */
  outputs(): { values: Node[]; cost: Node } {
    const values = this.block.load(this.ports.outputs);
    return { values: values.slice(0, -1), cost: values[values.length - 1] };
  }

  /** For each bound, how much its gap changes with a change of the point. */
  gapChanges(change: readonly Node[]): Node[] {
    return this.kind.bounds.map(({ variable, sign }) => this.graph.mul(sign, change[variable]));
  }

  gaps(point: readonly Node[]): Node[] {
    const limits = this.load("limits");
    return this.kind.bounds.map(({ variable, sign }, i) =>
      sign > 0 ? this.graph.sub(point[variable], limits[i]) : this.graph.sub(limits[i], point[variable]),
    );
  }

  inverseGaps(): Node[] {
    return this.gaps(this.load("point")).map((gap) => this.graph.div(1, gap));
  }

  /** For each unknown and slack, the sum of a quantity over its bounds; `signed` negates that of an upper bound. */
  overBounds(values: readonly Node[], signed: boolean): Node[] {
    const { graph } = this;
    const incidence = this.kind.bounds.map(({ variable, sign }, column) => ({
      row: variable,
      column,
      node: graph.constant(signed ? sign : 1),
    }));
    return multiply(graph, incidence, values, this.variables);
  }

  /** Σ = z / gap, for each unknown and slack. */
  barrierCurvature(): Node[] {
    return this.overBounds(this.each("mul", this.load("boundMultipliers"), this.inverseGaps()), false);
  }

  /** μ∇Σlog(gap), for each unknown and slack. */
  barrierPush(): Node[] {
    return this.overBounds(this.each("mul", this.inverseGaps(), this.centralProducts()), true);
  }

  /** For each bound, z times the gap that is lost in the rounding of its limit. */
  roundingProducts(): Node[] {
    const gaps = this.absolute(this.load("limits")).map((limit) => this.graph.mul(ROUNDING_GAP, limit));
    return this.each("mul", this.load("boundMultipliers"), gaps);
  }

  /** What each z·gap is steered to: μ, beyond that rounding. */
  centralProducts(): Node[] {
    return this.each("add", this.roundingProducts(), this.setting("barrier"));
  }

  jacobian(): Term[] {
    return this.block.matrix(this.kind.jacobian);
  }

  rowJacobian(): Term[] {
    const { next, rows } = this.kind.sizes;
    return rowsOf(this.jacobian(), next, next + rows);
  }

  costGradient(): Node[] {
    const terms = transposed(this.block.matrix(this.kind.costGradient));
    return multiply(this.graph, terms, [this.setting("objectiveWeight")], this.kind.sizes.unknowns);
  }

  /** Reports the parts of the merit function at a point. */
  reportMerit(point: readonly Node[], residuals: readonly Node[], cost: Node): void {
    const { graph } = this;
    const scaled = this.each("mul", residuals, this.equationWeights());
    const squares = this.each("mul", scaled, scaled);
    const gaps = this.gaps(point);
    const logarithms: Node[] = [];
    while (gaps.length) {
      logarithms.push(
        graph.apply(
          "log",
          gaps.splice(0, GAPS_IN_A_LOGARITHM).reduce((a, b) => graph.mul(a, b)),
        ),
      );
    }
    this.report("objective", [cost]);
    this.report("logGaps", logarithms);
    this.report("dynamicSquares", squares.slice(0, this.kind.sizes.next));
    this.report("rowSquares", squares.slice(this.kind.sizes.next));
    this.report("violationSum", this.absolute(scaled));
    this.report("violation", this.absolute(scaled));
    this.report("estimateWork", this.each("mul", residuals, this.load("estimates")));
  }
}
