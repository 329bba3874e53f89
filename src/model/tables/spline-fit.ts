/** The coefficients with which a tensor-product spline passes through its data. See spec/splines.md. */
import { monotoneCoefficients } from "./monotone-fit.ts";
import { type Basis, sharedBasis } from "./spline-basis.ts";
import type { Interpolation, Spline } from "./spline-form.ts";

export interface GridAxis {
  name: string;
  /** Strictly rising. */
  points: ArrayLike<number>;
}

/** For a cubic, solves (A₁ ⊗ … ⊗ A_d) c = y one axis at a time. `values` has the first axis outermost. */
export function fitSpline(grid: readonly GridAxis[], values: ArrayLike<number>, interpolation: Interpolation): Spline {
  const axes = grid.map(({ name, points }) => ({ name, ...sharedBasis(points, interpolation) }));
  if (interpolation === "monotone") return { axes, coefficients: monotoneCoefficients(axes, values) };
  const coefficients = Float64Array.from(values);
  if (interpolation === "linear") return { axes, coefficients };
  let stride = coefficients.length;
  for (const axis of axes) {
    const block = stride;
    stride /= axis.points.length;
    const factors = factorCollocation(axis);
    for (let start = 0; start < coefficients.length; start += block) {
      for (let line = start; line < start + stride; line++) solveLine(axis, factors, coefficients, line, stride);
    }
  }
  return { axes, coefficients };
}

/**
 * LU = A, where A[i][j] is basis function j at point i. Row i holds `order` columns from firsts[i + 1].
 * A is totally positive, so elimination is stable with no pivoting, and then it fills nothing in.
 */
function factorCollocation({ points, order, firsts, basis }: Basis): Float64Array {
  const lu = new Float64Array(points.length * order);
  const at = (row: number, column: number): number => row * order + column - firsts[row + 1];
  for (let i = 0; i < points.length; i++) {
    // Point i is the origin of cell i + 1, so the values there are the constant terms.
    for (let j = 0; j < order; j++) lu[i * order + j] = basis[((i + 1) * order + j) * order];
    for (let pivot = firsts[i + 1]; pivot < i; pivot++) {
      const multiplier = lu[at(i, pivot)] / lu[at(pivot, pivot)];
      lu[at(i, pivot)] = multiplier;
      for (let j = pivot + 1; j < firsts[pivot + 1] + order; j++) lu[at(i, j)] -= multiplier * lu[at(pivot, j)];
    }
  }
  return lu;
}

/** y ← U⁻¹L⁻¹y, on the entries of y that lie `stride` apart from `start`. */
function solveLine(
  { points, order, firsts }: Basis,
  lu: Float64Array,
  y: Float64Array,
  start: number,
  stride: number,
): void {
  for (let i = 0; i < points.length; i++) {
    const row = i * order - firsts[i + 1];
    for (let j = firsts[i + 1]; j < i; j++) y[start + i * stride] -= lu[row + j] * y[start + j * stride];
  }
  for (let i = points.length - 1; i >= 0; i--) {
    const row = i * order - firsts[i + 1];
    for (let j = i + 1; j < firsts[i + 1] + order; j++) y[start + i * stride] -= lu[row + j] * y[start + j * stride];
    y[start + i * stride] /= lu[row + i];
  }
}
