import { gather } from "./gather.ts";
import type { Graph, Node, Opaque } from "./graph.ts";

/** One for each column of a wide table, yet data that changes between compiles cannot pile up. */
const MOST_LOOKUPS_OF_A_SOURCE = 64;

const bySource = new WeakMap<object, Lookup[]>();

/** Constant data read at a computed index. It is piecewise constant, so it has no `partial`. */
export class Lookup implements Opaque {
  constructor(readonly lookup: Float64Array) {}

  /** The same object for the same entries of the same source, so that equal reads are one node. */
  static of(source: object, entries: ArrayLike<number> = source as ArrayLike<number>): Lookup {
    const known = bySource.get(source) ?? [];
    let found = known.find((candidate) => candidate.holds(entries));
    if (!found) {
      found = new Lookup(Float64Array.from(entries));
      bySource.set(source, [found, ...known.slice(0, MOST_LOOKUPS_OF_A_SOURCE - 1)]);
    }
    return found;
  }

  /** NaN when the index is out of range or not an integer. */
  evaluate(args: readonly number[]): number {
    return this.lookup[args[0]] ?? Number.NaN;
  }

  expand(graph: Graph, [index]: readonly Node[]): Node {
    return Lookup.checked(graph, index, this.lookup.length, (valid) => gather(graph, this.lookup, valid));
  }

  /** `read` of an index that is always valid, and NaN where this one is not. */
  static checked(graph: Graph, index: Node, length: number, read: (index: Node) => Node): Node {
    const inRange = graph.and(graph.apply("le", 0, index), graph.apply("lt", index, length));
    const valid = graph.and(inRange, graph.apply("eq", graph.apply("floor", index), index));
    return graph.select(valid, read(graph.select(valid, index, 0)), Number.NaN);
  }

  private holds(entries: ArrayLike<number>): boolean {
    if (entries.length !== this.lookup.length) return false;
    for (let i = 0; i < entries.length; i++) if (!Object.is(entries[i], this.lookup[i])) return false;
    return true;
  }
}
