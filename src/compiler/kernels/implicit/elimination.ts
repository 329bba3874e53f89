/** Writes out the block Gaussian elimination of a sparse matrix, in an order that is fixed by its pattern. */
import type { Term } from "../../graph/derivatives.ts";
import type { Graph, Node } from "../../graph/graph.ts";
import { times } from "../../graph/sparse.ts";
import { coupledSets } from "../../graph/structure.ts";
import { Block } from "../block.ts";
import { Allocator, FIRST, type Field, part } from "../memory.ts";
import { control, i32 } from "../wasm/instructions.ts";
import type { Kernel, Workshop } from "../workshop.ts";
import { denseLu } from "./dense-lu.ts";
import { type Factor, MOST_BY_COFACTORS, smallInverse, solved } from "./factors.ts";

/** Blocks on the diagonal, each as its indices. */
export interface Pivots {
  /** These go first, as they are. Each is regular, but may have zeros on its own diagonal. */
  leading: number[][];
  /** These go in the order that fills in least, and need no exchange of rows. */
  free: number[][];
}

/** An entry of a factor: a constant, or a place behind the pointer FIRST. */
type Kept = Omit<Term, "node"> & { value: Node | Field };

/** A pivot may update this share of the operations that are worth writing out. Denser ones are left to loops. */
const SHARE_OF_A_PIVOT = 1 / 8;

export class Elimination {
  /** To run in order. They leave the factors behind the pointer FIRST. */
  readonly kernels: Kernel[] = [];
  private readonly memory = new Allocator(FIRST);
  private readonly kept: Factor<Kept>[] = [];
  private readonly graph: Graph;
  /** What is left of the matrix, within each coupled set: by row and column, and the rows that each column has. */
  private readonly rows: Map<number, Node>[];
  private readonly columns: Set<number>[];
  private homes = new Map<Node, Field>();

  /** `block` has the places of the matrix's inputs, and is finished here. */
  constructor(
    private readonly workshop: Workshop,
    private block: Block,
    matrix: readonly Term[],
    { leading, free }: Pivots,
    private readonly mostUnrolled: number,
  ) {
    this.graph = workshop.graph;
    const pivots = [...leading, ...free];
    const pivotOf = ownersOf(pivots);
    const reads = pivots.map(() => new Set<number>());
    for (const { row, column } of matrix) reads[pivotOf[row]].add(pivotOf[column]);
    const sets = coupledSets(reads.map((each) => [...each]));
    const setOf = ownersOf(sets.map((set) => set.flatMap((pivot) => pivots[pivot])));

    this.rows = times(pivotOf.length, () => new Map());
    this.columns = times(pivotOf.length, () => new Set());
    const fromEarlier = sets.map((): Term[] => []);
    for (const term of matrix) {
      if (setOf[term.row] === setOf[term.column]) this.put(term);
      else fromEarlier[setOf[term.row]].push(term);
    }
    const inflows = fromEarlier.map((terms) => this.keep({ terms, replaces: false }));
    inflows.forEach((inflow, index) => {
      this.kept.push(inflow);
      const own = (among: number[][]): number[][] => among.filter(([first]) => setOf[first] === index);
      this.eliminateSet({ leading: own(leading), free: own(free) });
    });
    this.kernels.push(this.block.finish());
  }

  get bytes(): number {
    return this.memory.bytes;
  }

  /** How many entries the factors have. */
  get size(): number {
    return this.kept.reduce((sum, { terms }) => sum + terms.length, 0);
  }

  /** The factors of the inverse, for a later block. `read` loads a place behind FIRST. */
  factors(read: (field: Field) => Node): Factor[] {
    return this.kept.map(({ terms, replaces }) => ({
      replaces,
      terms: terms.map(({ row, column, value }) => ({ row, column, node: "op" in value ? value : read(value) })),
    }));
  }

  private eliminateSet({ leading, free }: Pivots): void {
    const backward = leading.map((pivot) => this.eliminate(pivot, true));
    for (let left = free; left.length; ) {
      const costs = left.map((pivot) => this.below(pivot).length * this.beside(pivot).length * pivot.length);
      const cheapest = costs.indexOf(Math.min(...costs));
      const isDense = costs[cheapest] > SHARE_OF_A_PIVOT * this.mostUnrolled;
      backward.push(this.eliminate(isDense ? left.flat() : left[cheapest], false));
      left = isDense ? [] : left.toSpliced(cheapest, 1);
    }
    this.kept.push(...backward.reverse());
  }

  /** With A = [P C; R S]:  U = P⁻¹C and S ← S − RU. Keeps P⁻¹ and R, and returns U for the way back. */
  private eliminate(pivot: readonly number[], exchangesRows: boolean): Factor<Kept> {
    const { graph, rows, columns } = this;
    const inverse =
      pivot.length > MOST_BY_COFACTORS ? this.loopedInverse(pivot, exchangesRows) : this.writtenInverse(pivot);
    const indexed = (terms: Term[]): Term[] =>
      terms.map(({ row, column, node }) => ({ row: pivot[row], column: pivot[column], node }));
    this.kept.push(...inverse.map(({ terms, replaces }) => this.keep({ terms: indexed(terms), replaces })));

    const [below, beside] = [this.below(pivot), this.beside(pivot)];
    const upper = beside.map((column) =>
      solved(
        graph,
        inverse,
        pivot.map((row) => this.entry(row, column)),
      ),
    );
    const lower = below.map((row) => pivot.map((column) => this.entry(row, column)));
    const back = this.keep({
      terms: beside.flatMap((column, j) => pivot.map((row, i) => ({ row, column, node: upper[j][i] }))),
      replaces: false,
    });
    this.kept.push(
      this.keep({
        terms: below.flatMap((row, i) => pivot.map((column, j) => ({ row, column, node: lower[i][j] }))),
        replaces: false,
      }),
    );
    for (const [i, row] of below.entries()) {
      for (const [j, column] of beside.entries())
        this.put({ row, column, node: graph.sub(this.entry(row, column), graph.dot(lower[i], upper[j])) });
    }
    for (const index of pivot) {
      for (const row of below) rows[row].delete(index);
      for (const column of beside) columns[column].delete(index);
      rows[index].clear();
    }
    return back;
  }

  private square(pivot: readonly number[]): Node[][] {
    return pivot.map((row) => pivot.map((column) => this.entry(row, column)));
  }

  private writtenInverse(pivot: readonly number[]): Factor[] {
    const terms = smallInverse(this.graph, this.square(pivot)).flatMap((nodes, row) =>
      nodes.map((node, column) => ({ row, column, node })),
    );
    return [{ terms, replaces: true }];
  }

  /** U⁻¹L⁻¹P. The loops come between two blocks, so what is left of the matrix passes through memory. */
  private loopedInverse(pivot: readonly number[], exchangesRows: boolean): Factor[] {
    const size = pivot.length;
    const identity = exchangesRows ? times(size * size, (i) => Number(i % (size + 1) === 0)) : [];
    const field = this.memory.field(size * size + identity.length);
    this.block.store(field, [...this.square(pivot).flat(), ...identity]);
    for (const row of pivot) for (const column of pivot) this.rows[row].delete(column);
    const left = this.rows.flatMap((entries, row) =>
      [...entries].map(([column, node]) => this.keepTerm({ row, column, node })),
    );
    const factor = denseLu(this.workshop.module, size, exchangesRows);
    this.kernels.push(this.block.finish(), (pointers) =>
      control.call(factor, i32.add(pointers[FIRST], i32.const(field.offset))),
    );

    [this.block, this.homes] = [new Block(this.workshop), new Map()];
    for (const { row, column, value } of left)
      this.put({ row, column, node: "op" in value ? value : this.load(value) });
    const run = (row: number, from: number, to: number, first = 0): Term[] =>
      times(to - from, (j) => ({
        row,
        column: from + j,
        node: this.load(part(field, first + row * size + from + j, 1)),
      }));
    const exchanges = exchangesRows
      ? [{ terms: times(size, (row) => run(row, 0, size, size * size)).flat(), replaces: true }]
      : [];
    const down = times(size, (row) => ({ terms: run(row, 0, row), replaces: false }));
    const up = times(size, (row) => [
      { terms: run(row, row + 1, size), replaces: false },
      { terms: run(row, row, row + 1), replaces: true },
    ]);
    return [...exchanges, ...down, ...up.reverse().flat()];
  }

  private entry(row: number, column: number): Node {
    return this.rows[row].get(column) ?? this.graph.zero;
  }

  private put({ row, column, node }: Term): void {
    if (node === this.graph.zero) return;
    this.rows[row].set(column, node);
    this.columns[column].add(row);
  }

  /** The other rows that a pivot's columns reach, and the other columns that its rows do. */
  private below(pivot: readonly number[]): number[] {
    return others(pivot, (column) => this.columns[column]);
  }

  private beside(pivot: readonly number[]): number[] {
    return others(pivot, (row) => this.rows[row].keys());
  }

  private keep({ terms, replaces }: Factor): Factor<Kept> {
    return { replaces, terms: terms.filter(({ node }) => node !== this.graph.zero).map((term) => this.keepTerm(term)) };
  }

  private keepTerm({ row, column, node }: Term): Kept {
    if (node.op === "constant") return { row, column, value: node };
    let home = this.homes.get(node);
    if (!home) {
      home = this.memory.field(1);
      this.block.store(home, [node]);
      this.homes.set(node, home);
    }
    return { row, column, value: home };
  }

  private load(home: Field): Node {
    const node = this.block.scalar(home);
    this.homes.set(node, home);
    return node;
  }
}

/** For each index, the group that has it. */
function ownersOf(groups: readonly (readonly number[])[]): number[] {
  const owners: number[] = [];
  for (const [owner, group] of groups.entries()) for (const index of group) owners[index] = owner;
  return owners;
}

function others(pivot: readonly number[], reached: (index: number) => Iterable<number>): number[] {
  const found = new Set(pivot.flatMap((index) => [...reached(index)]));
  for (const index of pivot) found.delete(index);
  return [...found];
}
