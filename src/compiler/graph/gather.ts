import { type Graph, Node, type Opaque, type Operand } from "./graph.ts";

/** Added to a whole number below 2³², this leaves that number in the double's low 32 bits. */
const INTEGER_SHIFT = 2 ** 52;

/**
 * `data[index + offset]`, with no range check. Its argument is the index in bytes, plus `INTEGER_SHIFT`.
 * An input stands for the problem's data from there on, each of which fills both lanes.
 */
export class Gather implements Opaque {
  constructor(
    readonly data: Float64Array | Node,
    readonly offset: number,
  ) {}

  evaluate([shifted]: readonly number[]): number {
    return this.data instanceof Node ? Number.NaN : this.data[(shifted - INTEGER_SHIFT) / 8 + this.offset];
  }
}

const gathers = new WeakMap<Float64Array | Node, Gather[]>();

/** `data[index + offset]`. The index must be a whole number and in range, whatever the unknowns are. */
export function gather(graph: Graph, data: Float64Array | Node, index: Operand, offset = 0): Node {
  const position = graph.node(index);
  if (position.op === "constant" && !(data instanceof Node)) return graph.constant(data[position.value + offset]);
  const known = gathers.get(data) ?? [];
  gathers.set(data, known);
  known[offset] ??= new Gather(data, offset);
  return graph.call(known[offset], [graph.add(graph.mul(data instanceof Node ? 16 : 8, position), INTEGER_SHIFT)]);
}
