/**
 * The graph simplifies 0 − a, a + 0 and −a − b in ways that change the sign of a zero, which turns atan2 by 2π and a
 * quotient from ∞ to −∞. So a trace writes them with zeros that are not simplified, and drops those that reach neither.
 */
import type { Graph, Node, Operand } from "../graph/graph.ts";
import { reachable, rebuild } from "../graph/walk.ts";

const losesSign = ({ op, args }: Node): boolean =>
  op === "abs" || op === "exp" || op === "cos" || op === "cosh" || (op === "mul" && args[0] === args[1]);

/** The operand, with the sign that it has if it is a zero. */
export const signed = (graph: Graph, operand: Operand): Node =>
  operand === 0 ? graph.signedZero(operand) : graph.node(operand);

/** a + b, of which one at least is an unknown. */
export function signedSum(graph: Graph, a: Operand, b: Operand): Node {
  const [left, right] = [graph.node(a), graph.node(b)];
  if (left.op === "neg" && right.op === "neg") return graph.add(graph.sub(graph.signedZero(-0), left.args[0]), right);
  const other = Object.is(a, 0) ? right : Object.is(b, 0) ? left : undefined;
  return other && !losesSign(other) ? graph.add(graph.signedZero(0), other) : graph.add(left, right);
}

export function signedDifference(graph: Graph, a: Operand, b: Operand): Node {
  const negated = typeof b === "number" ? -b : graph.neg(b);
  const isPlain = a !== 0 && b !== 0 && graph.node(a).op !== "neg";
  if (isPlain) return graph.sub(a, b);
  if (typeof a !== "number" && a.op === "neg" && b !== 0 && graph.node(b).op !== "neg")
    return graph.sub(graph.sub(graph.signedZero(-0), a.args[0]), b);
  return signedSum(graph, a, negated);
}

/** What each node becomes without the signed zeros that make no difference. */
export function withoutIdleZeros(graph: Graph, roots: readonly Node[]): Map<Node, Node> {
  const order = reachable(roots);
  const counts = new Set<Node>();
  for (const node of order.toReversed()) {
    if (node.op === "atan2" || (counts.has(node) && !losesSign(node))) for (const arg of node.args) counts.add(arg);
    else if (node.op === "div") counts.add(node.args[1]);
  }
  const images = new Map<Node, Node>();
  for (const node of order) {
    const args = node.args.map((arg) => {
      const isIdle = arg.value === 0 && !counts.has(node) && (node.op === "add" || node.op === "sub");
      return isIdle ? graph.zero : (images.get(arg) as Node);
    });
    images.set(node, rebuild(graph, node, args));
  }
  return images;
}
