/** Finds the kinks that are written as conditionals, such as `x > 1 ? x - 1 : 0`, and those that are one kink. */
import type { Graph, Node } from "../graph/graph.ts";
import { inputsOf, reachable, rewritten } from "../graph/walk.ts";

export const KINKS: ReadonlySet<string> = new Set(["abs", "max", "min"]);

/** The coefficient of each term of a − b. The constant term is filed under the node 1, and `whole` is one term. */
function termsOf(graph: Graph, a: Node, b: Node, whole?: Node): Map<Node, number> {
  const terms = new Map<Node, number>();
  const add = (node: Node, share: number): void => void terms.set(node, (terms.get(node) ?? 0) + share);
  add(a, 1);
  add(b, -1);
  for (const node of reachable([a, b]).reverse()) {
    const { op, args } = node;
    const share = terms.get(node);
    const factor = op === "mul" ? args.findIndex((arg) => arg.op === "constant") : -1;
    if (!share || node === graph.one || node === whole) continue;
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

/** c, if the terms are c times those of `unit`. */
function ratioOf(terms: ReadonlyMap<Node, number>, unit: ReadonlyMap<Node, number>): number | undefined {
  const ratios = [...unit].map(([term, share]) => (terms.get(term) ?? 0) / share);
  const isMultiple = terms.size === unit.size && ratios.every((ratio) => Math.abs(ratio / ratios[0] - 1) < 1e-14);
  return isMultiple ? ratios[0] : undefined;
}

/** The product without its factor d; undefined if it has none near its top. */
function cofactorOf(graph: Graph, product: Node, d: Node, depth = 6): Node | undefined {
  if (product === d) return graph.one;
  const { op, args } = product;
  if (depth === 0 || (op !== "mul" && op !== "div")) return undefined;
  const left = cofactorOf(graph, args[0], d, depth - 1);
  if (left) return graph.apply(op, left, args[1]);
  const right = op === "mul" ? cofactorOf(graph, args[1], d, depth - 1) : undefined;
  return right && graph.mul(args[0], right);
}

/**
 * `a < b ? p : q` is max(p, q) if p − q is a positive multiple of b − a, and min(p, q) if a negative one. If the
 * multiple is γ, made of data such as a price, it is q + γ·max(b − a, 0).
 */
function kinkOf(graph: Graph, { op, args: [test, p, q] }: Node, varies: (input: Node) => boolean): Node | undefined {
  if (op !== "select" || (test.op !== "lt" && test.op !== "le")) return undefined;
  const ratio = ratioOf(termsOf(graph, p, q), termsOf(graph, test.args[1], test.args[0]));
  if (ratio !== undefined) return graph.apply(ratio > 0 ? "max" : "min", p, q);

  const margin = graph.sub(test.args[1], test.args[0]);
  const [d, sign] = margin.op === "neg" ? [margin.args[0], -1] : [margin, 1];
  const factors = Array.from(termsOf(graph, p, q, d), ([term, share]) => {
    const cofactor = cofactorOf(graph, term, d);
    return cofactor && graph.mul(sign * share, cofactor);
  });
  if (factors.includes(undefined) || [...inputsOf(factors as Node[])].some(varies)) return undefined;
  return graph.add(q, graph.mul(graph.sum(factors as Node[]), graph.apply("max", margin, 0)));
}

export const withConditionalKinks = (graph: Graph, root: Node, varies: (input: Node) => boolean): Node =>
  rewritten(graph, [root], (node) => kinkOf(graph, node, varies))[0];

/**
 * Kinks in one place, as in 30·max(p, 0) + 10·min(p, 0), are one kink, and only their net weight says whether it is
 * convex. So each is written with the same |d|: max(a, b) = (a + b + |a − b|)/2.
 */
export function withSharedKinks(graph: Graph, root: Node): Node {
  const places = new Map<string, { kink: Node; margin: Map<Node, number> }[]>();
  const sizes = new Map<Node, Node>();
  const sidesOf = ({ op, args: [a, b] }: Node): [Node, Node] => [a, op === "abs" ? graph.neg(a) : b];
  for (const kink of reachable([root])) {
    // A kink of a kink would take quadratic time in a long chain, and has no twin.
    if (!KINKS.has(kink.op) || kink.args.some(({ op }) => KINKS.has(op))) continue;
    const margin = termsOf(graph, ...sidesOf(kink));
    const key = [...margin.keys()]
      .map(({ id }) => id)
      .sort((a, b) => a - b)
      .join();
    const near = places.get(key) ?? [];
    const twin = near.find((other) => ratioOf(margin, other.margin));
    if (!twin) places.set(key, [...near, { kink, margin }]);
    else {
      const size = graph.abs(graph.sub(...sidesOf(twin.kink)));
      sizes.set(twin.kink, size).set(kink, graph.mul(Math.abs(ratioOf(margin, twin.margin) as number), size));
    }
  }
  if (!sizes.size) return root;
  return rewritten(graph, [root], (node) => {
    const size = sizes.get(node);
    const middle = size && (node.op === "abs" ? graph.zero : graph.add(...sidesOf(node)));
    return middle && graph.mul(0.5, node.op === "min" ? graph.sub(middle, size) : graph.add(middle, size));
  })[0];
}
