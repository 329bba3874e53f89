/** A table inside the graph: a call with exact derivatives, which the code generator sees as look-ups and polynomials. */

import { evaluateSpline } from "../../model/tables/spline-evaluate.ts";
import { coefficientCount, type Spline, type SplineAxis } from "../../model/tables/spline-form.ts";
import { gather } from "../graph/gather.ts";
import type { Graph, Node, Opaque } from "../graph/graph.ts";
import { times } from "../graph/sparse.ts";

/** Each level of the search compares with this many points at once, which overlap in the processor. */
const BRANCHING = 8;

const calls = new WeakMap<Spline, Map<string, SplineCall>>();

export class SplineCall implements Opaque {
  /** `orders` is the order of the derivative along each axis. */
  private constructor(
    readonly spline: Spline,
    private readonly orders: readonly number[],
  ) {}

  static of(spline: Spline, orders: readonly number[] = spline.axes.map(() => 0)): SplineCall {
    const known = calls.get(spline) ?? new Map<string, SplineCall>();
    const call = known.get(orders.join()) ?? new SplineCall(spline, orders);
    calls.set(spline, known.set(orders.join(), call));
    return call;
  }

  evaluate(x: readonly number[]): number {
    return evaluateSpline(this.spline, x, this.orders);
  }

  partial(axis: number): SplineCall | undefined {
    const order = this.orders[axis] + 1;
    return order < this.spline.axes[axis].order ? SplineCall.of(this.spline, this.orders.with(axis, order)) : undefined;
  }

  /** Σ coefficient · Π basis, contracted one axis at a time, so that derivatives share the inner sums. */
  expand(graph: Graph, x: readonly Node[]): Node {
    const { axes, coefficients } = this.spline;
    const strides = axes.map((_, i) => axes.slice(i + 1).reduce((size, axis) => size * coefficientCount(axis), 1));
    const cells = axes.map((axis, i) => cellOf(graph, axis, x[i]));
    const bases = axes.map((axis, i) => basisAt(graph, axis, cells[i], x[i], this.orders[i]));
    const corner = graph.dot(
      strides,
      axes.map((axis, i) => gather(graph, lookupsOf(axis).firsts, cells[i])),
    );
    const contract = (axis: number, offset: number): Node =>
      axis === axes.length
        ? gather(graph, coefficients, corner, offset)
        : graph.dot(
            bases[axis],
            bases[axis].map((_, j) => contract(axis + 1, offset + j * strides[axis])),
          );
    return contract(0, 0);
  }
}

const lookups = new WeakMap<Float64Array, { padded: Float64Array; firsts: Float64Array }>();

/** The points, padded with NaN, which no x reaches; and the first coefficients as doubles. */
function lookupsOf({ points, firsts }: SplineAxis): { padded: Float64Array; firsts: Float64Array } {
  let found = lookups.get(points);
  if (!found) {
    found = {
      padded: new Float64Array(2 * points.length + BRANCHING).fill(Number.NaN),
      firsts: Float64Array.from(firsts),
    };
    found.padded.set(points);
    lookups.set(points, found);
  }
  return found;
}

/** How many of the axis's points lie at or below x. */
function cellOf(graph: Graph, axis: SplineAxis, x: Node): Node {
  const { padded } = lookupsOf(axis);
  const count = axis.points.length;
  let step = 1;
  while (step * BRANCHING <= count) step *= BRANCHING;
  let cell = graph.zero;
  for (; step >= 1; step /= BRANCHING) {
    const pivots = times(Math.min(BRANCHING - 1, Math.floor(count / step)), (i) =>
      gather(graph, padded, cell, (i + 1) * step - 1),
    );
    cell = graph.add(cell, graph.sum(pivots.map((pivot) => graph.select(graph.apply("le", pivot, x), step, 0))));
  }
  return cell;
}

/** A derivative of each basis function of the cell, by Horner's rule. */
function basisAt(graph: Graph, { order, origins, basis }: SplineAxis, cell: Node, x: Node, derivative: number): Node[] {
  const offset = graph.sub(x, gather(graph, origins, cell));
  const first = graph.mul(order * order, cell);
  return times(order, (j) => {
    let value = graph.zero;
    for (let power = order - 1; power >= derivative; power--) {
      const factor = times(derivative, (i) => power - i).reduce((product, term) => product * term, 1);
      value = graph.add(graph.mul(value, offset), graph.mul(factor, gather(graph, basis, first, j * order + power)));
    }
    return value;
  });
}
