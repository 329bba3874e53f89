/** Products of sparse matrices and dense vectors of expressions. */
import type { Term } from "./derivatives.ts";
import type { Graph, Node } from "./graph.ts";

export function times<T>(count: number, make: (index: number) => T): T[] {
  const made: T[] = [];
  for (let index = 0; index < count; index++) made.push(make(index));
  return made;
}

export const transposed = (matrix: readonly Term[]): Term[] =>
  matrix.map(({ row, column, node }) => ({ row: column, column: row, node }));

/** Both triangles of a symmetric matrix, from the lower one. */
export const symmetric = (lower: readonly Term[]): Term[] => [
  ...lower,
  ...transposed(lower.filter(({ row, column }) => row !== column)),
];

/** The rows from `first` up to `end`, renumbered from zero. */
export const rowsOf = (matrix: readonly Term[], first: number, end: number): Term[] =>
  matrix.filter(({ row }) => row >= first && row < end).map((term) => ({ ...term, row: term.row - first }));

export const withNodes = (matrix: readonly Term[], nodes: readonly Node[]): Term[] =>
  matrix.map(({ row, column }, i) => ({ row, column, node: nodes[i] }));

export const nodesOf = (matrix: readonly Term[]): Node[] => matrix.map(({ node }) => node);

/** matrix · vector, with `rows` entries. */
export function multiply(graph: Graph, matrix: readonly Term[], vector: readonly Node[], rows: number): Node[] {
  const products = times(rows, (): Node[] => []);
  for (const { row, column, node } of matrix) products[row].push(graph.mul(node, vector[column]));
  return products.map((terms) => graph.sum(terms));
}

/** Adds up the entries that share a place, drops the zeros, and sorts by row and then column. */
export function combined(graph: Graph, matrix: readonly Term[]): Term[] {
  const merged: Term[] = [];
  for (const term of matrix.toSorted((a, b) => a.row - b.row || a.column - b.column)) {
    const last = merged.at(-1);
    if (last?.row === term.row && last.column === term.column) last.node = graph.add(last.node, term.node);
    else merged.push({ ...term });
  }
  return merged.filter(({ node }) => node !== graph.zero);
}

/** base + Σ weights[i] · vectors[i] */
export const combination = (
  graph: Graph,
  base: readonly Node[],
  weights: readonly number[],
  vectors: readonly (readonly Node[])[],
): Node[] =>
  base.map((entry, i) => {
    // Equal weights share one product.
    const groups = [...new Set(weights)].filter((weight) => weight !== 0);
    const sumOf = (weight: number): Node => graph.sum(weights.map((w, j) => (w === weight ? vectors[j][i] : 0)));
    return graph.add(entry, graph.sum(groups.map((weight) => graph.mul(weight, sumOf(weight)))));
  });
