/** A tensor-product spline in the form that both JavaScript and the generated code evaluate. */

export const INTERPOLATIONS = ["cubic", "monotone", "linear"] as const;
export type Interpolation = (typeof INTERPOLATIONS)[number];

/**
 * An axis of n points has n + 1 cells: cell c holds the x that have exactly c points at or below them, so the
 * first and last cells are the straight extensions. On a cell, `order` basis functions are not zero.
 */
export interface SplineAxis {
  name: string;
  /** Strictly rising. */
  points: Float64Array;
  /** The degree plus one. */
  order: number;
  /** For each cell, the x about which its polynomials are written. */
  origins: Float64Array;
  /** For each cell, the index of the coefficient that its first basis function multiplies. */
  firsts: Int32Array;
  /** basis[(cell · order + j) · order + p] multiplies (x − origin)^p in the cell's basis function j. */
  basis: Float64Array;
}

export const coefficientCount = ({ points, firsts, order }: Omit<SplineAxis, "name">): number =>
  firsts[points.length] + order;

export interface Spline {
  /** For messages. */
  name?: string;
  axes: SplineAxis[];
  /** The first axis is outermost. */
  coefficients: Float64Array;
}
