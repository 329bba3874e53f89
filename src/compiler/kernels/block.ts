import type { Term } from "../graph/derivatives.ts";
import type { Graph, Node, Operand } from "../graph/graph.ts";
import { times } from "../graph/sparse.ts";
import { expandCalls } from "../graph/walk.ts";
import { type Cutting, emitStores, keyOf, type Store } from "./emit.ts";
import { type Field, RECORD, type StoredMatrix } from "./memory.ts";
import type { Kernel, Place, Workshop } from "./workshop.ts";

const placeOf = (field: Field, index: number): Place => ({
  pointer: field.pointer,
  offset: field.offset + index * field.stride,
});

const pairAt = (field: Field, index: number): Place => ({ ...placeOf(field, 2 * index), isPair: true });

/**
 * Straight-line code: loads, expressions, stores. Every load sees memory as it was before the block.
 * With two lanes it works on a pair of stages at once; with one, on single numbers.
 */
export class Block {
  readonly graph: Graph;
  private readonly places = new Map<Node, Place>();
  private readonly loaded = new Map<number, Node>();
  private readonly stores: Store[] = [];

  constructor(
    private readonly workshop: Workshop,
    private readonly lanes: 1 | 2 = 2,
  ) {
    this.graph = workshop.graph;
  }

  /** Says where existing inputs are to be found. */
  bind(inputs: readonly Node[], field: Field): void {
    inputs.forEach((input, i) => {
      this.places.set(input, placeOf(field, i));
    });
  }

  load(field: Field): Node[] {
    return times(field.size, (i) => this.loadAt(placeOf(field, i)));
  }

  /** For a block on single numbers: entries 0 and 1 in the lanes of one node, then 2 and 3, and so on. */
  loadPairs(field: Field): Node[] {
    return times(field.size / 2, (i) => this.loadAt(pairAt(field, i)));
  }

  storePairs(field: Field, pairs: readonly Node[]): void {
    pairs.forEach((node, i) => {
      this.stores.push({ place: pairAt(field, i), node });
    });
  }

  scalar(field: Field): Node {
    return this.loadAt(field);
  }

  matrix(stored: StoredMatrix): Term[] {
    return stored.map(({ row, column, offset, value }) => ({
      row,
      column,
      node: offset < 0 ? this.graph.constant(value) : this.loadAt({ pointer: RECORD, offset }),
    }));
  }

  store(field: Field, values: readonly Operand[]): void {
    values.forEach((value, i) => {
      this.stores.push({ place: placeOf(field, i), node: this.graph.node(value) });
    });
  }

  storeMatrix(stored: StoredMatrix, nodes: readonly Node[]): void {
    const written = new Set<number>();
    stored.forEach(({ offset }, i) => {
      if (offset >= 0 && !written.has(offset)) this.stores.push({ place: { pointer: RECORD, offset }, node: nodes[i] });
      written.add(offset);
    });
  }

  finish(): Kernel {
    const pieces = this.pieces();
    return (pointers) => pieces.map((piece) => piece(pointers));
  }

  pieces(cutting?: Cutting): Kernel[] {
    const nodes = expandCalls(
      this.graph,
      this.stores.map(({ node }) => node),
    );
    const stores = this.stores.map(({ place }, i) => ({ place, node: nodes[i] }));
    return emitStores(this.workshop, stores, this.places, this.lanes, cutting);
  }

  private loadAt(place: Place): Node {
    const key = keyOf(place);
    let node = this.loaded.get(key);
    if (!node) {
      node = this.graph.input();
      this.loaded.set(key, node);
      this.places.set(node, place);
    }
    return node;
  }
}

export function kernel(workshop: Workshop, write: (block: Block) => void, lanes: 1 | 2 = 2): Kernel {
  const block = new Block(workshop, lanes);
  write(block);
  return block.finish();
}
