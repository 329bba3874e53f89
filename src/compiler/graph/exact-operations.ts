/** Operations whose last bit decides a whole step, as generated code must do them to agree with JavaScript. */
import type { Graph, Node, Opaque } from "./graph.ts";

const ONE: Opaque = { evaluate: () => 1, expand: (graph) => graph.one };

/** A logarithm or a root comes within this share of the whole number that it should be. */
const ROUNDING = 4 * Number.EPSILON;

/** Its argument, made whole where it is so but for rounding. */
export const SNAPPED: Opaque = {
  evaluate: ([x]) => (Math.abs(x - Math.round(x)) < ROUNDING * Math.abs(x) ? Math.round(x) : x),
  partial: () => ONE,
  expand(graph, [x]) {
    const whole = graph.apply("floor", graph.add(x, 0.5));
    return graph.select(graph.less(graph.abs(graph.sub(x, whole)), graph.mul(ROUNDING, graph.abs(x))), whole, x);
  },
};

/** Dekker's split of a number into two of 26 bits, whose products are exact. */
function halves(graph: Graph, x: Node): [Node, Node] {
  const scaled = graph.mul(2 ** 27 + 1, x);
  const high = graph.sub(scaled, graph.sub(scaled, x));
  return [high, graph.sub(x, high)];
}

/** |a| − q·|b| with the product in two parts. The rounded quotient q may be one off, which a last step mends. */
function remainder(graph: Graph, [a, b]: readonly Node[]): Node {
  const [size, step] = [graph.abs(a), graph.abs(b)];
  const quotient = graph.apply("floor", graph.div(size, step));
  const product = graph.mul(quotient, step);
  const [[q1, q0], [b1, b0]] = [halves(graph, quotient), halves(graph, step)];
  const lost = [graph.mul(q1, b0), graph.mul(q0, b1), graph.mul(q0, b0)].reduce(
    (sum, term) => graph.add(sum, term),
    graph.sub(graph.mul(q1, b1), product),
  );
  const rough = graph.sub(size, product);
  const rest = graph.sub(rough, lost);
  const beyond = graph.sub(graph.sub(rough, step), lost);
  const mended = graph.select(
    graph.less(rest, 0),
    graph.add(rest, step),
    graph.select(graph.less(beyond, 0), rest, beyond),
  );
  return graph.select(graph.less(size, step), a, graph.select(graph.less(a, 0), graph.neg(mended), mended));
}

/** The derivative of a % b by b. */
const LESS_QUOTIENT: Opaque = {
  evaluate: ([a, b]) => Math.round(((a % b) - a) / b),
  expand: (graph, [a, b]) => graph.apply("floor", graph.add(graph.div(graph.sub(remainder(graph, [a, b]), a), b), 0.5)),
};

/** a % b, exact while the quotient is below 2⁵¹. */
export const REMAINDER: Opaque = {
  evaluate: ([a, b]) => a % b,
  partial: (index) => (index ? LESS_QUOTIENT : ONE),
  expand: remainder,
};
