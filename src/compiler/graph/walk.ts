import { DataRead } from "./data-read.ts";
import type { Graph, Node } from "./graph.ts";
import { type Arithmetic, ON_NUMBERS } from "./operations.ts";

let walks = 0;

/** In no order. A mark on each node is many times faster than a set. */
function below(roots: readonly Node[]): Node[] {
  const walk = ++walks;
  const found: Node[] = [];
  for (let next = roots, done = 0; next; next = found[done++]?.args) {
    for (let i = 0; i < next.length; i++) {
      if (next[i].walk !== walk) found.push(next[i]);
      next[i].walk = walk;
    }
  }
  return found;
}

/** Nodes that fill this share of their range of ids are sorted by putting each in its place. */
const DENSE_SHARE = 1 / 16;

function sortedById(nodes: Node[]): Node[] {
  let [first, last] = [Infinity, 0];
  for (let i = 0; i < nodes.length; i++) {
    if (nodes[i].id < first) first = nodes[i].id;
    if (nodes[i].id > last) last = nodes[i].id;
  }
  if (nodes.length < 2 || nodes.length < DENSE_SHARE * (last - first)) return nodes.sort((a, b) => a.id - b.id);
  const places = new Array<Node | undefined>(last - first + 1);
  for (let i = 0; i < nodes.length; i++) places[nodes[i].id - first] = nodes[i];
  return places.filter((node) => node !== undefined);
}

/** Every node that the roots depend on, themselves included, arguments first. */
export const reachable = (roots: readonly Node[]): Node[] => sortedById(below(roots));

export const inputsOf = (roots: readonly Node[]): Set<Node> =>
  new Set(sortedById(below(roots).filter((node) => node.op === "input")));

/** How many operations it takes to compute the roots. */
export const operationCount = (roots: readonly Node[]): number =>
  below(roots).filter((node) => node.args.length > 0).length;

/** The same operation as `node` on other arguments. */
export function rebuild(graph: Graph, node: Node, args: Node[]): Node {
  if (args.every((arg, i) => arg === node.args[i])) return node;
  return node.opaque ? graph.call(node.opaque, args) : graph.apply(node.op as Arithmetic, ...args);
}

/** Rebuilds the roots with some of their nodes replaced. The function that it returns can be used many times. */
export function template(graph: Graph, roots: readonly Node[]): (replacements: Iterable<[Node, Node]>) => Node[] {
  const order = reachable(roots);
  return (replacements) => {
    const images = new Map(replacements);
    const imageOf = (node: Node): Node => images.get(node) ?? node;
    for (const node of order) {
      if (node.args.length && !images.has(node)) images.set(node, rebuild(graph, node, node.args.map(imageOf)));
    }
    return roots.map(imageOf);
  };
}

/** Rebuilds the roots from the inputs up, putting what `replace` returns, if anything, in the place of each node. */
export function rewritten(graph: Graph, roots: readonly Node[], replace: (node: Node) => Node | undefined): Node[] {
  const images = new Map<Node, Node>();
  const imageOf = (node: Node): Node => images.get(node) as Node;
  for (const node of reachable(roots)) {
    const image = rebuild(graph, node, node.args.map(imageOf));
    images.set(node, replace(image) ?? image);
  }
  return roots.map(imageOf);
}

/** The roots with every table and look-up written out in simpler operations. */
export function expandCalls(graph: Graph, roots: readonly Node[]): readonly Node[] {
  if (!graph.hasExpansions || !reachable(roots).some((node) => node.opaque?.expand)) return roots;
  return rewritten(graph, roots, ({ opaque, args }) => opaque?.expand?.(graph, args));
}

export const pairs = <A, B>(left: readonly A[], right: readonly B[]): [A, B][] =>
  left.map((item, i) => [item, right[i]]);

/** A slow, plain evaluator for checks and messages: from the values of `inputs` to the values of `roots`. */
export function interpreter(roots: readonly Node[], inputs: readonly Node[]): (values: ArrayLike<number>) => number[] {
  const order = reachable(roots);
  const places = new Map(order.map((node, place) => [node, place]));
  const placeOf = (node: Node): number => places.get(node) ?? order.length;
  const steps = order.filter((node) => node.args.length > 0 || node.opaque);
  const stepPlaces = steps.map((node) => [node, ...node.args].map(placeOf));
  const used = inputs.flatMap((input, i) => (places.has(input) ? i : []));
  const usedPlaces = used.map((i) => placeOf(inputs[i]));
  const rootPlaces = roots.map(placeOf);
  const slots = Float64Array.from([...order.map((node) => node.value), 0]);
  const firstReads = steps.map(({ opaque }) => (opaque instanceof DataRead ? inputs.indexOf(opaque.entries[0]) : -1));
  return (values) => {
    for (let i = 0; i < used.length; i++) slots[usedPlaces[i]] = values[used[i]];
    for (let i = 0; i < steps.length; i++) {
      const { op, opaque } = steps[i];
      const at = stepPlaces[i];
      if (opaque instanceof DataRead)
        slots[at[0]] = opaque.entries[slots[at[1]]] ? values[firstReads[i] + slots[at[1]]] : Number.NaN;
      else
        slots[at[0]] = opaque
          ? opaque.evaluate(at.slice(1).map((place) => slots[place]))
          : ON_NUMBERS[op as Arithmetic](slots[at[1]], slots[at[2] ?? 0], slots[at[3] ?? 0]);
    }
    return rootPlaces.map((place) => slots[place]);
  };
}
