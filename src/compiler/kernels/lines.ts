/** Rows of matrices in a block on single numbers. A line has one entry in each node or, if it is wide, two. */
import type { Graph, Node } from "../graph/graph.ts";
import { times } from "../graph/sparse.ts";
import type { Block } from "./block.ts";
import { packed } from "./factor-record.ts";
import { type Field, part } from "./memory.ts";
import { SPREAD, ZIP } from "./shuffle.ts";

export type Line = Node[];

export class Lines {
  private readonly graph: Graph;

  constructor(
    private readonly block: Block,
    readonly width: 1 | 2,
  ) {
    this.graph = block.graph;
  }

  /** The items that share each node of a line. The last of an odd number is alone. */
  groups<Item>(items: readonly Item[]): Item[][] {
    return times(Math.ceil(items.length / this.width), (i) => items.slice(this.width * i, this.width * (i + 1)));
  }

  /** One node, from the entry at `place` of each of a group of nodes. */
  zip([a, b = a]: readonly Node[], place: number): Node {
    const { graph } = this;
    if (this.width === 1 || (a === b && a.op === "constant")) return a;
    return a === b ? graph.call(SPREAD[place], [a]) : graph.call(ZIP[place], [a, b]);
  }

  entry(line: Line, index: number): Node {
    return this.zip([line[Math.floor(index / this.width)]], index % this.width);
  }

  /** One node, from a group of single numbers. */
  join(singles: readonly Node[]): Node {
    return singles.length === 1 ? singles[0] : this.zip(singles, 0);
  }

  load(field: Field): Line {
    if (this.width === 1) return this.block.load(field);
    const even = field.size & ~1;
    return [...this.block.loadPairs(part(field, 0, even)), ...this.block.load(part(field, even))];
  }

  store(field: Field, line: Line): void {
    const pairs = this.width === 1 ? 0 : field.size >> 1;
    this.block.storePairs(field, line.slice(0, pairs));
    this.block.store(part(field, 2 * pairs), line.slice(pairs));
  }

  /** The whole rows of a symmetric matrix, whose lower triangle is packed in `field`. */
  symmetric(field: Field, size: number): Line[] {
    const { width } = this;
    const lower = times(size, (i) => this.load(part(field, packed(i, 0), i + 1)));
    const groups = this.groups(lower);
    return lower.map((own, i) =>
      groups.map((group, at) =>
        width * (at + 1) <= i + 1
          ? own[at]
          : this.zip(
              group.map((line) => line[Math.floor(i / width)]),
              i % width,
            ),
      ),
    );
  }
}
