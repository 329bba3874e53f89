import { gather } from "./gather.ts";
import type { Graph, Node, Opaque } from "./graph.ts";
import { Lookup } from "./lookup.ts";

/**
 * Inputs that hold the problem's data, read at a computed index. They are no arguments of the call, so that it is one
 * operation however many they are. They must follow one another among the data.
 */
export class DataRead implements Opaque {
  constructor(readonly entries: readonly Node[]) {}

  /** Only an evaluator knows the values of inputs. */
  evaluate(): number {
    return Number.NaN;
  }

  expand(graph: Graph, [index]: readonly Node[]): Node {
    return Lookup.checked(graph, index, this.entries.length, (valid) => gather(graph, this.entries[0], valid));
  }
}
