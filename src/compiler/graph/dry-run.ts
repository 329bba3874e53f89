import { type Graph, GraphTooLarge, MOST_NODES, type Node } from "./graph.ts";
import { reachable } from "./walk.ts";

/** Sums and products, of expressions or of what stands for them. */
export interface Ring<T> {
  readonly zero: T;
  add(a: T, b: T): T;
  mul(a: T, b: T): T;
}

/** Eight for each node allowed, so that few results share one. */
const HASH_BITS = 25;

/**
 * Does on numbers what would be done on expressions, at a small part of the cost, and throws once that would outgrow
 * the graph. Results of different sizes come from different nodes, so counting them gives a lower bound.
 */
export class DryRun implements Ring<number> {
  readonly zero = 0;
  private readonly seen = new Uint8Array(2 ** HASH_BITS / 8);
  private readonly double = new Float64Array(1);
  private readonly words = new Int32Array(this.double.buffer);
  private count = 0;

  /** `made` nodes count already. A result that stands for one of `nodes` does not count again. */
  constructor(nodes: readonly Node[], made: number) {
    for (const node of nodes) this.counted(this.of(node));
    this.count = made;
  }

  /** The number that stands for a node. */
  readonly of = ({ op, value, id, args }: Node): number =>
    op === "constant" ? value : op === "neg" ? -this.of(args[0]) : 1 + Math.sin(id) / 2;

  /** The solver's passes will load each entry, multiply it and add it. */
  readonly use = (entry: number): void => void this.add(this.mul(this.mul(entry, Math.E), Math.PI), 1);

  add(a: number, b: number): number {
    return this.counted(a + b);
  }

  mul(a: number, b: number): number {
    return a && b && this.counted(a * b);
  }

  private counted(result: number): number {
    const { words, seen } = this;
    this.double[0] = Math.abs(result);
    const hash = Math.imul(words[0] ^ Math.imul(words[1], 0x85ebca6b), 0x9e3779b1) >>> (32 - HASH_BITS);
    if (!(seen[hash >> 3] & (1 << (hash & 7))) && ++this.count > MOST_NODES) throw new GraphTooLarge();
    seen[hash >> 3] |= 1 << (hash & 7);
    return result;
  }
}

/** With a smaller graph, little time is lost before the gradient itself outgrows it. */
const LARGE_GRAPH = MOST_NODES / 8;

/** Throws if the gradient of `root` by all its inputs would outgrow the graph. It follows only sums and products. */
export function checkRoomForGradient(graph: Graph, root: Node): void {
  if (graph.size < LARGE_GRAPH) return;
  const order = reachable([root]);
  const dryRun = new DryRun(order, graph.size);
  const adjoints = new Float64Array(graph.size);
  const pass = ({ id, op }: Node, value: number): void => {
    if (op !== "constant") adjoints[id] = dryRun.add(adjoints[id], value);
  };
  adjoints[root.id] = 1;
  for (const node of order.reverse()) {
    const [[a, b], adjoint] = [node.args, adjoints[node.id]];
    if (node.op === "neg") pass(a, -adjoint);
    else if (node.op === "mul" && a === b) pass(a, dryRun.mul(adjoint, dryRun.add(dryRun.of(a), dryRun.of(a))));
    else if (node.op === "mul") {
      if (a.op !== "constant") pass(a, dryRun.mul(adjoint, dryRun.of(b)));
      if (b.op !== "constant") pass(b, dryRun.mul(adjoint, dryRun.of(a)));
    } else if (node.op === "add" || node.op === "sub") {
      pass(a, adjoint);
      pass(b, node.op === "add" ? adjoint : -adjoint);
    }
  }
}
