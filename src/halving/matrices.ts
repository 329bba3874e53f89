/** Small dense algebra, in place and without allocation. Matrices are row-major, with rows `n` apart. */
import { SMALLEST_PIVOT } from "../kernels/factor-record.ts";

/** C += sign·AB, where A is rows × depth; or sign·AᵀB. Zeros of A are skipped. */
export function addProduct(
  n: number,
  C: Float64Array,
  sign: number,
  A: Float64Array,
  transposeA: boolean,
  B: Float64Array,
  rows: number,
  columns: number,
  depth: number,
): void {
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < depth; k++) {
      const factor = sign * A[transposeA ? k * n + i : i * n + k];
      if (factor === 0) continue;
      for (let j = 0, c = i * n, b = k * n; j < columns; j++) C[c + j] += factor * B[b + j];
    }
  }
}

/** y += sign·Ax, where A is rows × columns. */
export function addApplied(
  n: number,
  y: Float64Array,
  sign: number,
  A: Float64Array,
  x: Float64Array,
  rows: number,
  columns: number,
): void {
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let j = 0, a = i * n; j < columns; j++) sum += A[a + j] * x[j];
    y[i] += sign * sum;
  }
}

/** y += sign·Aᵀx, where A is rows × columns. */
export function addTransposed(
  n: number,
  y: Float64Array,
  sign: number,
  A: Float64Array,
  x: Float64Array,
  rows: number,
  columns: number,
): void {
  for (let i = 0; i < rows; i++) {
    const factor = sign * x[i];
    for (let j = 0, a = i * n; j < columns; j++) y[j] += factor * A[a + j];
  }
}

export function copy(target: Float64Array, source: Float64Array, count: number): void {
  for (let i = 0; i < count; i++) target[i] = source[i];
}

export function clear(target: Float64Array, count: number): void {
  for (let i = 0; i < count; i++) target[i] = 0;
}

export function transpose(n: number, target: Float64Array, source: Float64Array, rows: number, columns: number): void {
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) target[j * n + i] = source[i * n + j];
}

/** Overwrites the lower triangle with C, where CCᵀ = A. False if A is not positive definite. */
export function cholesky(n: number, A: Float64Array, size: number): boolean {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = A[i * n + j];
      for (let k = 0; k < j; k++) sum -= A[i * n + k] * A[j * n + k];
      if (j < i) A[i * n + j] = sum / A[j * n + j];
      else if (sum > SMALLEST_PIVOT * Math.abs(A[i * n + i])) A[i * n + i] = Math.sqrt(sum);
      else return false;
    }
  }
  return true;
}

/** B ← C⁻¹B, where the rows of B are `stride` apart. */
export function solveLower(
  n: number,
  C: Float64Array,
  size: number,
  B: Float64Array,
  stride: number,
  columns: number,
): void {
  for (let i = 0; i < size; i++) {
    for (let k = 0; k < i; k++) {
      const factor = C[i * n + k];
      for (let j = 0; j < columns; j++) B[i * stride + j] -= factor * B[k * stride + j];
    }
    const inverse = 1 / C[i * n + i];
    for (let j = 0; j < columns; j++) B[i * stride + j] *= inverse;
  }
}

/** b ← C⁻ᵀb */
export function solveUpper(n: number, C: Float64Array, size: number, b: Float64Array): void {
  for (let i = size - 1; i >= 0; i--) {
    b[i] /= C[i * n + i];
    for (let k = 0; k < i; k++) b[k] -= C[i * n + k] * b[i];
  }
}

/** What is left of a diagonal entry below this share of its first value is rounding, not rank. */
const RANK_TOLERANCE = 1e-14;

/**
 * Fills the rows of R so that RᵀR = S, for a positive semidefinite n × n matrix S, and returns their number.
 * Pivots are chosen relative to the first diagonal, so the result does not depend on the states' units.
 */
export function squareRoot(n: number, R: Float64Array, S: Float64Array, remaining: Float64Array): number {
  for (let i = 0; i < n; i++) remaining[i] = S[i * n + i];
  for (let rank = 0; ; rank++) {
    let pivot = -1;
    for (let i = 0, best = RANK_TOLERANCE; i < n; i++) {
      if (remaining[i] > best * S[i * n + i] && remaining[i] > 0) {
        best = remaining[i] / S[i * n + i];
        pivot = i;
      }
    }
    if (pivot < 0) return rank;
    const row = rank * n;
    const root = Math.sqrt(remaining[pivot]);
    for (let j = 0; j < n; j++) R[row + j] = S[pivot * n + j];
    for (let k = 0; k < rank; k++) {
      const factor = R[k * n + pivot];
      for (let j = 0; j < n; j++) R[row + j] -= factor * R[k * n + j];
    }
    for (let j = 0; j < n; j++) {
      R[row + j] = remaining[j] > 0 ? R[row + j] / root : 0;
      remaining[j] -= R[row + j] * R[row + j];
    }
    remaining[pivot] = 0;
  }
}
