/**
 * Joins two neighbouring reduced runs into one, and splits a solution between them again. Their union has `starts`
 * unknown states at its start and `ends` states at its end. `work` has room for three matrices.
 */
import { clear, copy, Doubles } from "./doubles";
import {
  addApplied,
  addTransposed,
  addTransposedProduct,
  cholesky,
  setProduct,
  solveLower,
  squareRoot,
  transpose,
} from "./matrices";
import { problem } from "./tables";
import { TreeNode } from "./tree-node";

/**
 * S₁ = RᵀR,  CCᵀ = I + RP₂Rᵀ,  Z = C⁻¹R,  Q = T₁ − ZᵀZP₂T₁;
 * P = P₁ + T₁ᵀP₂Q,  T = T₂Q,  S = S₂ + T₂ZᵀZT₂ᵀ. False if the union is not convex.
 */
export function mergeMatrices(
  left: TreeNode,
  right: TreeNode,
  joined: TreeNode,
  starts: i32,
  ends: i32,
  work: Doubles,
): bool {
  const n = problem.widest;
  const U = work;
  const V = U.from(n * n);
  const W = V.from(n * n);
  const Z = joined.Z;
  const rank = squareRoot(n, Z, left.S, work);
  joined.rank = rank;
  setProduct(n, U, Z, right.P, rank, n, n);
  transpose(n, V, U, rank, n);
  setProduct(n, W, Z, V, rank, rank, n);
  for (let i = 0; i < rank; i++) W[i * n + i] += 1;
  if (!cholesky(n, W, rank)) return false;
  solveLower(n, W, rank, Z, n);

  if (starts) {
    const P = joined.P;
    setProduct(n, U, right.P, left.T, n, starts, n);
    setProduct(n, V, Z, U, rank, starts, n);
    copy(W, left.T, n * n);
    addTransposedProduct(n, W, -1, Z, V, n, starts, rank);
    copy(P, left.P, n * n);
    addTransposedProduct(n, P, 1, U, W, starts, starts, n);
    for (let i = 0; i < starts; i++) for (let j = 0; j < i; j++) P[j * n + i] = P[i * n + j];
    setProduct(n, joined.T, right.T, W, ends, starts, n);
  }
  if (ends) {
    transpose(n, V, right.T, ends, n);
    setProduct(n, U, Z, V, rank, ends, n);
    copy(joined.S, right.S, n * n);
    addTransposedProduct(n, joined.S, 1, U, U, ends, ends, rank);
  }
  return true;
}

/** With the middle state m that follows from x = 0 and ν = 0:  p = p₁ + T₁ᵀ(P₂m + p₂),  e = e₂ + T₂m. */
export function mergeVectors(
  left: TreeNode,
  right: TreeNode,
  joined: TreeNode,
  starts: i32,
  ends: i32,
  work: Doubles,
): void {
  if (!starts && !ends) return;
  const n = problem.widest;
  const middle = work;
  const pull = work.from(n);
  copy(middle, left.e, n);
  settle(right, joined, middle, right.p, pull, work.from(2 * n));
  copy(joined.p, left.p, starts);
  addTransposed(n, joined.p, 1, left.T, pull, n, starts);
  copy(joined.e, right.e, ends);
  addApplied(n, joined.e, right.T, middle, ends, n);
}

/** From the state x before the two runs and the costate ν after, puts the state and costate between them in `work`. */
export function split(
  left: TreeNode,
  right: TreeNode,
  joined: TreeNode,
  starts: i32,
  ends: i32,
  x: Doubles,
  nu: Doubles,
  work: Doubles,
): void {
  const n = problem.widest;
  const state = work;
  const pull = work.from(2 * n);
  copy(state, left.e, n);
  addApplied(n, state, left.T, x, n, starts);
  copy(pull, right.p, n);
  addTransposed(n, pull, 1, right.T, nu, ends, n);
  settle(right, joined, state, pull, work.from(n), work.from(3 * n));
}

/** state ← state − ZᵀZ(P₂·state + load),  costate ← P₂·state + load. */
function settle(
  right: TreeNode,
  joined: TreeNode,
  state: Doubles,
  load: Doubles,
  costate: Doubles,
  work: Doubles,
): void {
  const n = problem.widest;
  copy(costate, load, n);
  addApplied(n, costate, right.P, state, n, n);
  clear(work, n);
  addApplied(n, work, joined.Z, costate, joined.rank, n);
  addTransposed(n, state, -1, joined.Z, work, joined.rank, n);
  copy(costate, load, n);
  addApplied(n, costate, right.P, state, n, n);
}
