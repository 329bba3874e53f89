/** The inverse of a matrix as a product of sparse factors, and its products with vectors. */
import type { Term } from "../../graph/derivatives.ts";
import type { Graph, Node } from "../../graph/graph.ts";
import { times, transposed } from "../../graph/sparse.ts";

/** v ← v − Tv; or, if it replaces, v ← Tv in the rows that have terms. */
export interface Factor<Entry = Term> {
  terms: Entry[];
  replaces: boolean;
}

/** Applies the factors in order. */
export function solved(graph: Graph, factors: readonly Factor[], vector: readonly Node[]): Node[] {
  const v = [...vector];
  for (const { terms, replaces } of factors) {
    const products = new Map<number, Node[]>();
    for (const { row, column, node } of terms) {
      if (!products.has(row)) products.set(row, []);
      products.get(row)?.push(graph.mul(node, v[column]));
    }
    for (const [row, parts] of products) v[row] = replaces ? graph.sum(parts) : graph.sub(v[row], graph.sum(parts));
  }
  return v;
}

export const transposedFactors = (factors: readonly Factor[]): Factor[] =>
  factors.toReversed().map(({ terms, replaces }) => ({ terms: transposed(terms), replaces }));

export const MOST_BY_COFACTORS = 3;

/** Cofactors over the determinant, which needs no pivot. */
export function smallInverse(graph: Graph, matrix: readonly (readonly Node[])[]): Node[][] {
  const cofactor = (of: typeof matrix, i: number, j: number): Node => {
    const minor = of.toSpliced(i, 1).map((row) => row.toSpliced(j, 1));
    return graph.mul((-1) ** (i + j), determinant(minor));
  };
  const determinant = (of: typeof matrix): Node =>
    of.length
      ? graph.dot(
          of[0],
          times(of.length, (j) => cofactor(of, 0, j)),
        )
      : graph.one;
  const whole = determinant(matrix);
  // A determinant that overflows would give an inverse of zeros, which Newton's method would take for convergence.
  const reciprocal = graph.select(graph.less(graph.abs(whole), Infinity), graph.div(1, whole), Number.NaN);
  return matrix.map((row, i) => row.map((_, j) => graph.mul(cofactor(matrix, j, i), reciprocal)));
}
