/** Finds the kinks that are written as conditionals, such as `x > 1 ? x - 1 : 0`. */
import type { Graph, Node } from "../graph/graph.ts";
import { reachable, rewritten } from "../graph/walk.ts";

/** The coefficient of each term of a − b. The constant term is filed under the node 1. */
function termsOf(graph: Graph, a: Node, b: Node): Map<Node, number> {
  const terms = new Map<Node, number>();
  const add = (node: Node, share: number): void => void terms.set(node, (terms.get(node) ?? 0) + share);
  add(a, 1);
  add(b, -1);
  for (const node of reachable([a, b]).reverse()) {
    const { op, args } = node;
    const share = terms.get(node);
    const factor = op === "mul" ? args.findIndex((arg) => arg.op === "constant") : -1;
    if (!share || node === graph.one) continue;
    if (op === "constant") add(graph.one, share * node.value);
    else if (op === "neg") add(args[0], -share);
    else if (factor >= 0) add(args[1 - factor], share * args[factor].value);
    else if (op === "add" || op === "sub") {
      add(args[0], share);
      add(args[1], op === "add" ? share : -share);
    } else continue;
    terms.delete(node);
  }
  return new Map([...terms].filter(([, share]) => share !== 0));
}

/** `a < b ? p : q` is max(p, q) if p − q is a positive multiple of b − a, and min(p, q) if a negative one. */
function kinkOf(graph: Graph, { op, args: [test, p, q] }: Node): Node | undefined {
  if (op !== "select" || (test.op !== "lt" && test.op !== "le")) return undefined;
  const margin = termsOf(graph, test.args[1], test.args[0]);
  const jump = termsOf(graph, p, q);
  const ratios = [...margin].map(([term, share]) => (jump.get(term) ?? 0) / share);
  const isMultiple = ratios.every((ratio) => Math.abs(ratio / ratios[0] - 1) < 1e-14);
  return isMultiple && jump.size === margin.size ? graph.apply(ratios[0] > 0 ? "max" : "min", p, q) : undefined;
}

export const withConditionalKinks = (graph: Graph, root: Node): Node =>
  rewritten(graph, [root], (node) => kinkOf(graph, node))[0];
