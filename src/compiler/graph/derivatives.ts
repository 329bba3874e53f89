import { DryRun, type Ring } from "./dry-run.ts";
import { type Graph, MOST_NODES, type Node, type Operand } from "./graph.ts";
import { partialsOf, passesDerivative } from "./partials.ts";
import { reachable } from "./walk.ts";

/** An entry of a sparse matrix of expressions. */
export interface Term {
  row: number;
  column: number;
  node: Node;
}

/** An operation that depends on a variable, with its derivatives by those of its arguments that do too. */
interface Link {
  /** Ranks of the distinct varying arguments. */
  args: number[];
  first: Node[];
  /** By pairs of places in `args`, the first no smaller than the second. */
  second: [number, number, Node][];
}

/** With fewer, the second derivatives can hardly outgrow the graph. */
const MANY_VARIABLES = 64;

function accumulate<T>(ring: Ring<T>, sums: Map<number, T>, key: number, value: T): void {
  sums.set(key, ring.add(sums.get(key) ?? ring.zero, value));
}

/** Exact sparse derivatives of some expressions by some inputs. */
export class Derivatives {
  /** The variables take ranks 0, 1, ..., and the operations on them follow in topological order. */
  private readonly ranks = new Map<Node, number>();
  private readonly links: Link[] = [];
  private readonly variableCount: number;

  constructor(
    private readonly graph: Graph,
    private readonly roots: readonly Node[],
    variables: readonly Node[],
  ) {
    this.variableCount = variables.length;
    for (const variable of variables) this.add(variable, { args: [], first: [], second: [] });
    const order = reachable(roots);
    const inUse = conditionsOfUse(graph, roots, order, passesDerivative);
    for (const node of order) this.link(node, inUse.get(node) as Node);
  }

  /** One reverse sweep for each root, over the operations that it depends on. */
  jacobian(): Term[] {
    const { graph, links } = this;
    return this.roots.flatMap((root, row) => {
      const top = this.ranks.get(root);
      if (top === undefined) return [];
      const below = new Set([top]);
      for (const rank of below) for (const arg of links[rank].args) below.add(arg);
      const adjoints = new Map([[top, graph.one]]);
      const terms: Term[] = [];
      for (const rank of [...below].sort((a, b) => b - a)) {
        const adjoint = adjoints.get(rank) as Node;
        const { args, first } = links[rank];
        if (rank < this.variableCount && adjoint !== graph.zero) terms.push({ row, column: rank, node: adjoint });
        for (let i = 0; i < args.length; i++) accumulate<Node>(graph, adjoints, args[i], graph.mul(adjoint, first[i]));
      }
      return terms.reverse();
    });
  }

  /**
   * The lower triangle of the Hessian of Σ weights[i]·roots[i], by edge pushing: one reverse sweep that carries the
   * second derivatives between pairs of operations down to their arguments.
   */
  hessian(weights: readonly Node[]): Term[] {
    const { graph, links, variableCount } = this;
    if (variableCount >= MANY_VARIABLES && variableCount * links.length > MOST_NODES / 4) {
      const dryRun = new DryRun(
        links.flatMap(({ first }) => first),
        graph.size,
      );
      for (const entries of this.pushEdges(dryRun, dryRun.of, weights)) entries?.forEach(dryRun.use);
    }
    const edges = this.pushEdges(graph as Ring<Node>, (node) => node, weights);
    return edges.flatMap((entries, row) => [...(entries ?? [])].map(([column, node]) => ({ row, column, node })));
  }

  private pushEdges<T>(ring: Ring<T>, of: (node: Node) => T, weights: readonly Node[]): (Map<number, T> | undefined)[] {
    const { links } = this;
    const adjoints = new Map<number, T>();
    const edges: (Map<number, T> | undefined)[] = new Array(links.length);
    const connect = (a: number, b: number, value: T): void => {
      if (value === ring.zero) return;
      const row = Math.max(a, b);
      edges[row] ??= new Map();
      accumulate(ring, edges[row], Math.min(a, b), value);
    };
    this.roots.forEach((root, i) => {
      const rank = this.ranks.get(root);
      if (rank !== undefined) accumulate(ring, adjoints, rank, of(weights[i]));
    });
    for (let rank = links.length - 1; rank >= this.variableCount; rank--) {
      const { args, second } = links[rank];
      const first = links[rank].first.map(of);
      const adjoint = adjoints.get(rank) ?? ring.zero;
      for (const [other, value] of edges[rank] ?? []) {
        for (let i = 0; i < args.length; i++) {
          const pushed = ring.mul(value, first[i]);
          if (other !== rank) connect(args[i], other, args[i] === other ? ring.add(pushed, pushed) : pushed);
          else for (let j = 0; j <= i; j++) connect(args[i], args[j], ring.mul(pushed, first[j]));
        }
      }
      edges[rank] = undefined;
      for (const [i, j, partial] of second) connect(args[i], args[j], ring.mul(adjoint, of(partial)));
      for (let i = 0; i < args.length; i++) accumulate(ring, adjoints, args[i], ring.mul(adjoint, first[i]));
    }
    return edges;
  }

  private add(node: Node, link: Link): void {
    this.ranks.set(node, this.links.push(link) - 1);
  }

  private link(node: Node, inUse: Node): void {
    const { graph } = this;
    const ranks = node.args.map((arg) => this.ranks.get(arg) ?? -1);
    const varies = ranks.map((rank) => rank >= 0);
    const partials = varies.includes(true) && partialsOf(graph, node, varies);
    if (!partials) return;
    // Zeroing the partials of a branch that is not taken keeps its NaNs out of every product.
    const guarded = (partial: Operand): Node =>
      Number.isFinite(graph.node(partial).value) ? graph.node(partial) : graph.select(inUse, partial, 0);
    const link: Link = { args: [...new Set(ranks)].filter((rank) => rank >= 0), first: [], second: [] };
    const places = ranks.map((rank) => link.args.indexOf(rank));
    places.forEach((place, i) => {
      if (place < 0) return;
      link.first[place] = graph.add(link.first[place] ?? 0, guarded(partials.first[i]));
      partials.second?.[i].forEach((partial, j) => {
        if (places[j] < 0 || partial === 0) return;
        // In x·x the mixed derivative lands on the diagonal from both sides.
        link.second.push([place, places[j], graph.mul(i !== j && place === places[j] ? 2 : 1, guarded(partial))]);
      });
    });
    this.add(node, link);
  }
}

/** The condition under which the argument at `place` counts in a node. */
type Passage = (graph: Graph, node: Node, place: number) => Node;

const passesValue: Passage = (graph, { op, args }, place) =>
  op !== "select" || place === 0 ? graph.one : place === 1 ? args[0] : graph.not(args[0]);

/** For each node, the condition under which it reaches a root: by default, with its value. */
export function conditionsOfUse(
  graph: Graph,
  roots: readonly Node[],
  order: readonly Node[],
  passes: Passage = passesValue,
): Map<Node, Node> {
  const inUse = new Map(roots.map((root) => [root, graph.one]));
  for (let i = order.length - 1; i >= 0; i--) {
    const used = inUse.get(order[i]) as Node;
    order[i].args.forEach((arg, place) => {
      const taken = passes(graph, order[i], place);
      inUse.set(arg, graph.or(inUse.get(arg) ?? 0, graph.and(used, taken)));
    });
  }
  return inUse;
}
