/** Joins two neighbouring reduced runs into one, and splits a solution between them again. */
import {
  addApplied,
  addProduct,
  addTransposed,
  cholesky,
  clear,
  copy,
  solveLower,
  squareRoot,
  transpose,
} from "./matrices.ts";
import type { TreeNode } from "./tree-node.ts";

/** Two runs and their union, which has `starts` unknown states at its start and `ends` states at its end. */
export interface Joint {
  left: TreeNode;
  right: TreeNode;
  joined: TreeNode;
  starts: number;
  ends: number;
}

export class Merger {
  private readonly U: Float64Array;
  private readonly V: Float64Array;
  private readonly W: Float64Array;
  private readonly pull: Float64Array;
  private readonly reduced: Float64Array;
  private readonly middle: Float64Array;

  constructor(private readonly n: number) {
    [this.U, this.V, this.W] = [0, 1, 2].map(() => new Float64Array(n * n));
    [this.pull, this.reduced, this.middle] = [0, 1, 2].map(() => new Float64Array(n));
  }

  /**
   * S₁ = RᵀR,  CCᵀ = I + RP₂Rᵀ,  Z = C⁻¹R,  Q = T₁ − ZᵀZP₂T₁;
   * P = P₁ + T₁ᵀP₂Q,  T = T₂Q,  S = S₂ + T₂ZᵀZT₂ᵀ. False if the union is not convex.
   */
  factor({ left, right, joined, starts, ends }: Joint): boolean {
    const { n, U, V, W } = this;
    const { Z } = joined;
    const rank = squareRoot(n, Z, left.S, this.pull);
    joined.rank = rank;
    this.product(U, Z, right.P, rank, n, n);
    transpose(n, V, U, rank, n);
    this.product(W, Z, V, rank, rank, n);
    for (let i = 0; i < rank; i++) W[i * n + i] += 1;
    if (!cholesky(n, W, rank)) return false;
    solveLower(n, W, rank, Z, n, n);

    if (starts) {
      this.product(U, right.P, left.T, n, starts, n);
      this.product(V, Z, U, rank, starts, n);
      copy(W, left.T, n * n);
      addProduct(n, W, -1, Z, true, V, n, starts, rank);
      copy(joined.P, left.P, n * n);
      addProduct(n, joined.P, 1, U, true, W, starts, starts, n);
      for (let i = 0; i < starts; i++) for (let j = 0; j < i; j++) joined.P[j * n + i] = joined.P[i * n + j];
      this.product(joined.T, right.T, W, ends, starts, n);
    }
    if (ends) {
      transpose(n, V, right.T, ends, n);
      this.product(U, Z, V, rank, ends, n);
      copy(joined.S, right.S, n * n);
      addProduct(n, joined.S, 1, U, true, U, ends, ends, rank);
    }
    return true;
  }

  /** With the middle state m that follows from x = 0 and ν = 0:  p = p₁ + T₁ᵀ(P₂m + p₂),  e = e₂ + T₂m. */
  backward(joint: Joint): void {
    const { left, right, joined, starts, ends } = joint;
    if (!starts && !ends) return;
    const { n, middle, pull } = this;
    copy(middle, left.e, n);
    this.settle(joint, middle, right.p, pull);
    copy(joined.p, left.p, starts);
    addTransposed(n, joined.p, 1, left.T, pull, n, starts);
    copy(joined.e, right.e, ends);
    addApplied(n, joined.e, 1, right.T, middle, ends, n);
  }

  /** The state and costate between the two runs, from the state x before them and the costate ν after. */
  split(joint: Joint, x: Float64Array, nu: Float64Array, state: Float64Array, costate: Float64Array): void {
    const { left, right, starts, ends } = joint;
    const { n, pull } = this;
    copy(state, left.e, n);
    addApplied(n, state, 1, left.T, x, n, starts);
    copy(pull, right.p, n);
    addTransposed(n, pull, 1, right.T, nu, ends, n);
    this.settle(joint, state, pull, costate);
  }

  /** state ← state − ZᵀZ(P₂·state + load),  costate ← P₂·state + load. */
  private settle({ right, joined }: Joint, state: Float64Array, load: Float64Array, costate: Float64Array): void {
    const { n, reduced } = this;
    copy(costate, load, n);
    addApplied(n, costate, 1, right.P, state, n, n);
    clear(reduced, n);
    addApplied(n, reduced, 1, joined.Z, costate, joined.rank, n);
    addTransposed(n, state, -1, joined.Z, reduced, joined.rank, n);
    copy(costate, load, n);
    addApplied(n, costate, 1, right.P, state, n, n);
  }

  private product(
    C: Float64Array,
    A: Float64Array,
    B: Float64Array,
    rows: number,
    columns: number,
    depth: number,
  ): void {
    clear(C, rows * this.n);
    addProduct(this.n, C, 1, A, false, B, rows, columns, depth);
  }
}
