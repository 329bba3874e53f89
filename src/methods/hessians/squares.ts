/** Finds the squares in a cost, and their Gauss–Newton matrix. */
import { Derivatives, type Term } from "../../compiler/graph/derivatives.ts";
import type { Graph, Node } from "../../compiler/graph/graph.ts";
import { combined, times } from "../../compiler/graph/sparse.ts";
import { inputsOf, reachable } from "../../compiler/graph/walk.ts";

/** weight·residual² */
export interface Square {
  weight: Node;
  residual: Node;
}

export interface SplitCost {
  squares: Square[];
  /** Whether any other term depends on an unknown. */
  hasRest: boolean;
}

/** The graph moves the signs of a product to its outside. */
const isSubtracted = (weight: Node): boolean => weight.op === "neg" || weight.value <= 0;

/** Squares are found through sums, branches, and factors or divisors that share no unknown with them. */
export function splitCost(graph: Graph, cost: Node, unknowns: readonly Node[]): SplitCost {
  const order = reachable([cost]);
  const varying = new Set(unknowns);
  const unknownsIn = (node: Node): Node[] => [...inputsOf([node])].filter((input) => varying.has(input));
  const areApart = (a: Node, b: Node): boolean => {
    if (!varying.has(b)) return true;
    const own = new Set(unknownsIn(a));
    return !unknownsIn(b).some((input) => own.has(input));
  };

  /** r·r, or (c·r)·r. */
  const asSquare = ({ op, args }: Node): Square | undefined => {
    if (op !== "mul") return undefined;
    if (args[0] === args[1]) return { weight: graph.one, residual: args[0] };
    const [residual, product] = args[0].id < args[1].id ? args : args.toReversed();
    const weight = product.op === "mul" && product.args.includes(residual) && product.args.find((a) => a !== residual);
    return weight && !varying.has(weight) ? { weight, residual } : undefined;
  };

  // For each node that leads down to a square, the arguments to follow, with their factors.
  const paths = new Map<Node, [Node, Node | number][]>();
  const pathsFrom = ({ op, args }: Node): [Node, Node | number][] => {
    const [a, b, c] = args;
    if (!args.some((arg) => paths.has(arg))) return [];
    if (op === "add" || op === "sub") return args.map((arg, i) => [arg, i && op === "sub" ? -1 : 1]);
    if (op === "neg") return [[a, -1]];
    if (op === "select") return [b, c].map((side, i) => [side, graph.select(a, 1 - i, i)]);
    if (op === "div" && paths.has(a) && areApart(a, b)) return [[a, graph.div(1, b)]];
    if (op === "mul" && areApart(a, b)) return [paths.has(a) ? [a, b] : [b, a]];
    return [];
  };
  for (const node of order) {
    if (!node.args.some((arg) => varying.has(arg))) continue;
    varying.add(node);
    const onward = asSquare(node) ? undefined : pathsFrom(node);
    if (!onward || onward.length) paths.set(node, onward ?? []);
  }

  const split: SplitCost = { squares: [], hasRest: false };
  const weights = new Map([[cost, graph.one]]);
  for (const node of order.toReversed()) {
    const weight = weights.get(node);
    if (!weight || node === graph.zero) continue;
    const square = paths.has(node) && asSquare(node);
    const whole = square && graph.mul(weight, square.weight);
    if (whole && !isSubtracted(whole)) split.squares.push({ weight: whole, residual: square.residual });
    else if (square || !paths.has(node)) split.hasRest ||= varying.has(node) || unknownsIn(weight).length > 0;
    for (const [arg, factor] of paths.get(node) ?? [])
      weights.set(arg, graph.add(weights.get(arg) ?? 0, graph.mul(weight, factor)));
  }
  return split;
}

/** The lower triangle of Σ 2ω∇r∇rᵀ, over the squares ω·r² whose weight is positive. */
export function gaussNewton(graph: Graph, squares: readonly Square[], unknowns: readonly Node[]): Term[] {
  const gradients = times(squares.length, (): Term[] => []);
  const residuals = squares.map(({ residual }) => residual);
  for (const term of new Derivatives(graph, residuals, unknowns).jacobian()) gradients[term.row].push(term);
  const terms = squares.flatMap(({ weight }, i) => {
    // A selection, not a product with 0, since a residual may be NaN on a side that is not taken.
    const counted = (node: Node): Node => graph.select(graph.less(0, weight), node, 0);
    const slopes = gradients[i].map(({ column, node }) => ({ column, node: counted(node) }));
    const twice = counted(graph.mul(2, weight));
    return slopes.flatMap((a, place) =>
      slopes
        .slice(0, place + 1)
        .map((b) => ({ row: a.column, column: b.column, node: graph.mul(graph.mul(twice, a.node), b.node) })),
    );
  });
  return combined(graph, terms);
}
