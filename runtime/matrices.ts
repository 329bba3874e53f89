/** Small dense algebra, in place. Matrices are row-major, with rows `n` apart. */

import { addScaled, clear, copy, Doubles, dot } from "./doubles";
import { SMALLEST_PIVOT } from "./layout";

/** C = AB, where A is rows × depth. */
export function setProduct(n: i32, C: Doubles, A: Doubles, B: Doubles, rows: i32, columns: i32, depth: i32): void {
  clear(C, rows * n);
  for (let i = 0; i < rows; i++) addTransposed(n, C.from(i * n), 1, B, A.from(i * n), depth, columns);
}

/** C += sign·AᵀB, where A is depth × rows. */
export function addTransposedProduct(
  n: i32,
  C: Doubles,
  sign: f64,
  A: Doubles,
  B: Doubles,
  rows: i32,
  columns: i32,
  depth: i32,
): void {
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < depth; k++) {
      if (A[k * n + i] !== 0) addScaled(C.from(i * n), sign * A[k * n + i], B.from(k * n), columns);
    }
  }
}

/** y += Ax, where A is rows × columns. */
export function addApplied(n: i32, y: Doubles, A: Doubles, x: Doubles, rows: i32, columns: i32): void {
  for (let i = 0; i < rows; i++) y[i] += dot(A.from(i * n), x, columns);
}

/** y += sign·Aᵀx, where A is rows × columns. Zeros of x are skipped. */
export function addTransposed(n: i32, y: Doubles, sign: f64, A: Doubles, x: Doubles, rows: i32, columns: i32): void {
  for (let i = 0; i < rows; i++) if (x[i] !== 0) addScaled(y, sign * x[i], A.from(i * n), columns);
}

export function transpose(n: i32, target: Doubles, source: Doubles, rows: i32, columns: i32): void {
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) target[j * n + i] = source[i * n + j];
}

/** Overwrites the lower triangle with C, where CCᵀ = A. False if A is not positive definite. */
export function cholesky(n: i32, A: Doubles, size: i32): bool {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const sum = A[i * n + j] - dot(A.from(i * n), A.from(j * n), j);
      if (j < i) A[i * n + j] = sum / A[j * n + j];
      else if (sum > SMALLEST_PIVOT * abs(A[i * n + i])) A[i * n + i] = sqrt(sum);
      else return false;
    }
  }
  return true;
}

/** B ← C⁻¹B, where the rows of B follow one another. */
export function solveLower(n: i32, C: Doubles, size: i32, B: Doubles, columns: i32): void {
  for (let i = 0; i < size; i++) {
    const row = B.from(i * columns);
    addTransposed(columns, row, -1, B, C.from(i * n), i, columns);
    const inverse = 1 / C[i * n + i];
    for (let j = 0; j < columns; j++) row[j] *= inverse;
  }
}

/** b ← C⁻ᵀb */
export function solveUpper(n: i32, C: Doubles, size: i32, b: Doubles): void {
  for (let i = size - 1; i >= 0; i--) {
    b[i] /= C[i * n + i];
    addScaled(b, -b[i], C.from(i * n), i);
  }
}

/** What is left of a diagonal entry below this share of its first value is rounding, not rank. */
const RANK_TOLERANCE: f64 = 1e-14;

/**
 * Fills the rows of R so that RᵀR = S, for a positive semidefinite n × n matrix S, and returns their number.
 * Pivots are chosen relative to the first diagonal, so the result does not depend on the states' units.
 */
export function squareRoot(n: i32, R: Doubles, S: Doubles, remaining: Doubles): i32 {
  for (let i = 0; i < n; i++) remaining[i] = S[i * n + i];
  for (let rank = 0; rank < n; rank++) {
    let pivot = -1;
    let best = RANK_TOLERANCE;
    for (let i = 0; i < n; i++) {
      if (remaining[i] > best * S[i * n + i] && remaining[i] > 0) {
        best = remaining[i] / S[i * n + i];
        pivot = i;
      }
    }
    if (pivot < 0) return rank;
    const row = R.from(rank * n);
    const root = sqrt(remaining[pivot]);
    copy(row, S.from(pivot * n), n);
    for (let k = 0; k < rank; k++) addScaled(row, -R[k * n + pivot], R.from(k * n), n);
    for (let j = 0; j < n; j++) {
      row[j] = remaining[j] > 0 ? row[j] / root : 0;
      remaining[j] -= row[j] * row[j];
    }
    remaining[pivot] = 0;
  }
  return n;
}
