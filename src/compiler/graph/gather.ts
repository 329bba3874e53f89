import type { Graph, Node, Opaque, Operand } from "./graph.ts";

/** Added to a whole number below 2³², this leaves that number in the double's low 32 bits. */
const INTEGER_SHIFT = 2 ** 52;

/** `data[index + offset]`, with no range check. Its argument is the index in bytes, plus `INTEGER_SHIFT`. */
export class Gather implements Opaque {
  constructor(
    readonly data: Float64Array,
    readonly offset: number,
  ) {}

  evaluate([shifted]: readonly number[]): number {
    return this.data[(shifted - INTEGER_SHIFT) / 8 + this.offset];
  }
}

const gathers = new WeakMap<Float64Array, Gather[]>();

/** `data[index + offset]`. The index must be a whole number and in range, whatever the unknowns are. */
export function gather(graph: Graph, data: Float64Array, index: Operand, offset = 0): Node {
  const position = graph.node(index);
  if (position.op === "constant") return graph.constant(data[position.value + offset]);
  const known = gathers.get(data) ?? [];
  gathers.set(data, known);
  known[offset] ??= new Gather(data, offset);
  return graph.call(known[offset], [graph.add(graph.mul(8, position), INTEGER_SHIFT)]);
}
