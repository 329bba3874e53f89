/** The bitwise operators that are arithmetic in disguise: `x | 0`, `~x`, shifts, and masks of the low bits. */
import type { Graph, Node } from "../../graph/graph.ts";
import type { Algebra } from "../algebra.ts";
import { Refusal } from "../error.ts";

const WORD = 2 ** 32;

/** The whole number, moved by a multiple of `size` into the range that begins at `least`. */
const wrapped = (graph: Graph, whole: Node, least: number, size = WORD): Node =>
  graph.sub(whole, graph.mul(size, graph.apply("floor", graph.div(graph.sub(whole, least), size))));

export function bitwise(algebra: Algebra, operator: string, a: Node, b: Node): Node {
  const { graph } = algebra;
  const isShift = [">>", ">>>", "<<"].includes(operator);
  const [unknown, known] = a.op === "constant" && !isShift ? [b, a] : [a, b];
  const truncated = graph.apply("trunc", algebra.exact(unknown));
  const whole = graph.select(graph.less(graph.abs(truncated), Number.POSITIVE_INFINITY), truncated, 0);
  const integer = wrapped(graph, whole, -WORD / 2);
  const bits = known.value | 0;
  if (known.op === "constant") {
    const power = 2 ** (bits & 31);
    if (operator === "<<") return wrapped(graph, graph.mul(integer, power), -WORD / 2);
    if (isShift) return graph.apply("floor", graph.div(operator === ">>" ? integer : wrapped(graph, whole, 0), power));
    if (bits === (operator === "&" ? -1 : 0)) return integer;
    if (operator === "^" && bits === -1) return graph.sub(-1, integer);
    if (operator === "&" && (bits & (bits + 1)) === 0) return wrapped(graph, whole, 0, bits + 1);
  }
  throw new Refusal(
    "a bitwise operator mixes the bits of an unknown",
    "Use Math.floor, %, && or ||, or wrap that computation in external(...).",
  );
}
