/** The factorization of one stage as in `kernels/riccati.ts`, by loops and dense products: for large stages, and soft dynamics. */
import { packed, SMALLEST_PIVOT, triangle } from "../kernels/factor-record.ts";
import { DOUBLE, roundUp } from "../kernels/memory.ts";
import { type Product, TILE } from "../kernels/product.ts";
import type { Sizes } from "../kernels/record.ts";
import { indexOf, type StageBlocks, type StageStep } from "./stage-blocks.ts";

/** The working matrices, each with rows `width` doubles apart, by their first rows. */
function workRows({ unknowns, next, controls, rows }: Sizes, tracked: number) {
  const width = roundUp(Math.max(unknowns, next, tracked, 1), TILE);
  const [nextRows, unknownRows] = [roundUp(next, TILE), roundUp(unknowns, TILE)];
  const heights = {
    F: next,
    PF: nextRows,
    M: unknownRows,
    TF: roundUp(tracked, TILE),
    P: next,
    Y: controls,
    scaledY: controls,
    Z: controls,
    J: rows,
    stiffJ: rows,
  };
  let total = 0;
  const entries = Object.entries(heights).map(([name, height]) => {
    total += height * width;
    return [name, total - height * width];
  });
  return { width, total, at: Object.fromEntries(entries) as Record<keyof typeof heights, number> };
}

export const denseWorkBytes = (sizes: Sizes, tracked: number): number => workRows(sizes, tracked).total * DOUBLE;

export class DenseFactor implements StageStep {
  private readonly width: number;
  private readonly at: ReturnType<typeof workRows>["at"];
  private readonly heap: Float64Array;

  /** `work` is the index of the partition's working memory. */
  constructor(
    private readonly blocks: StageBlocks,
    private readonly product: Product,
    work: number,
  ) {
    const { width, at } = workRows(blocks.sizes, blocks.tracked);
    for (const name of Object.keys(at) as (keyof typeof at)[]) at[name] += work;
    [this.width, this.at, this.heap] = [width, at, blocks.heap];
  }

  run(record: number, scratch: number, factor: number, before: number, softness: number): void {
    const { blocks, heap } = this;
    const S = scratch + indexOf(blocks.carry.S);
    const yielded = softness === 0 || this.soften(factor, S, softness);
    this.formProducts(record, factor);
    if (yielded && this.factorControls(factor + blocks.own.L)) this.eliminateControls(factor, before, S);
    else heap[scratch + indexOf(blocks.carry.failures)]++;
  }

  /** C += AᵀB */
  private multiply(
    C: number,
    A: number,
    aWidth: number,
    B: number,
    rows: number,
    columns: number,
    depth: number,
    lowerOnly: number,
  ): void {
    const stride = this.width * DOUBLE;
    if (rows && columns && depth)
      this.product(
        C * DOUBLE,
        stride,
        A * DOUBLE,
        aWidth * DOUBLE,
        B * DOUBLE,
        stride,
        rows,
        columns,
        depth,
        lowerOnly,
      );
  }

  /**
   * Lets the next state give way by D times its costate: P ← P(I + DP)⁻¹, T ← T(I + DP)⁻¹, S += T(D⁻¹ + P)⁻¹Tᵀ.
   * Each entry of D is one more control, and is eliminated by an update of rank one.
   */
  private soften(factor: number, S: number, softness: number): boolean {
    const { blocks, heap } = this;
    const { tracked } = blocks;
    const { next } = blocks.sizes;
    const [P, T, column, row] = [factor + blocks.own.P, factor + blocks.own.T, this.at.P, this.at.TF];
    for (let k = 0; k < next; k++) {
      const compliance = softness * blocks.compliance(k);
      if (compliance === 0) continue;
      const ratio = 1 + compliance * heap[P + packed(k, k)];
      if (!(ratio > SMALLEST_PIVOT)) return false;
      const inverse = compliance / ratio;
      for (let i = 0; i < next; i++) heap[column + i] = heap[P + packed(i, k)];
      for (let i = 0; i < tracked; i++) heap[row + i] = heap[T + k * tracked + i];
      for (let i = 0, at = P; i < next; i++) {
        const share = inverse * heap[column + i];
        for (let j = 0; j <= i; j++) heap[at++] -= share * heap[column + j];
        for (let j = 0; j < tracked; j++) heap[T + i * tracked + j] -= share * heap[row + j];
      }
      // The same for line k, without its cancellation.
      for (let i = 0; i < next; i++) heap[P + packed(i, k)] = heap[column + i] / ratio;
      for (let i = 0, at = S; i < tracked; i++) {
        heap[T + k * tracked + i] = heap[row + i] / ratio;
        for (let j = 0; j <= i; j++) heap[at++] += inverse * heap[row + i] * heap[row + j];
      }
    }
    return true;
  }

  /** The lower triangle of M = H + diagonal + Jᵀ·rowStiffness·J + FᵀPF, and TF. */
  private formProducts(record: number, factor: number): void {
    const { blocks, heap, width, at } = this;
    const { unknowns, next, rows } = blocks.sizes;
    const { diagonal, rowStiffness } = blocks.kind.fields;
    heap.fill(0, at.F, at.P);
    heap.fill(0, at.J, at.stiffJ + rows * width);
    this.scatter(at.F, blocks.F.read(heap, record));
    this.scatter(at.M, blocks.H.read(heap, record));
    for (let j = 0, from = record + indexOf(diagonal); j < unknowns; j++)
      heap[at.M + j * width + j] += heap[from + 2 * j];
    this.foldRows(record + indexOf(rowStiffness), blocks.J.read(heap, record));
    for (let i = 0, from = factor + blocks.own.P; i < next; i++) {
      for (let j = 0; j <= i; j++, from++) heap[at.P + i * width + j] = heap[at.P + j * width + i] = heap[from];
    }
    this.multiply(at.PF, at.P, width, at.F, next, unknowns, next, 0);
    this.multiply(at.M, at.F, width, at.PF, unknowns, unknowns, next, 1);
    this.multiply(at.TF, factor + blocks.own.T, blocks.tracked, at.F, blocks.tracked, unknowns, next, 0);
  }

  private scatter(target: number, { rows, columns, values }: StageBlocks["F"]): void {
    const { heap, width } = this;
    for (let i = 0; i < values.length; i++) heap[target + rows[i] * width + columns[i]] = values[i];
  }

  /** A row with few entries is folded entry by entry; the others go through one dense product. */
  private foldRows(stiffnesses: number, { rows, columns, values }: StageBlocks["J"]): void {
    const { heap, width, at } = this;
    const { unknowns } = this.blocks.sizes;
    let depth = 0;
    for (let first = 0, end = 0; first < values.length; first = end) {
      while (end < values.length && rows[end] === rows[first]) end++;
      const stiffness = heap[stiffnesses + 2 * rows[first]];
      const isDense = 3 * (end - first) > unknowns;
      for (let a = first; a < end; a++) {
        if (isDense) {
          heap[at.J + depth * width + columns[a]] = values[a];
          heap[at.stiffJ + depth * width + columns[a]] = stiffness * values[a];
        } else
          for (let b = first; b <= a; b++)
            heap[at.M + columns[a] * width + columns[b]] += stiffness * values[a] * values[b];
      }
      if (isDense) depth++;
    }
    this.multiply(at.M, at.J, width, at.stiffJ, unknowns, unknowns, depth, 1);
  }

  /** Muu = LDLᵀ */
  private factorControls(L: number): boolean {
    const { heap, width, at } = this;
    const { states, controls } = this.blocks.sizes;
    for (let i = 0; i < controls; i++) {
      const row = at.M + (states + i) * width + states;
      const own = L + triangle(i);
      let pivot = heap[row + i];
      for (let j = 0; j < i; j++) {
        const other = L + triangle(j);
        let sum = heap[row + j];
        for (let k = 0; k < j; k++) sum -= heap[row + k] * heap[other + k];
        heap[row + j] = sum;
        heap[own + j] = sum * heap[other + j];
        pivot -= sum * heap[own + j];
      }
      if (!(pivot > SMALLEST_PIVOT * Math.abs(heap[row + i]))) return false;
      heap[own + i] = 1 / pivot;
    }
    return true;
  }

  private eliminateControls(factor: number, before: number, S: number): void {
    const { blocks, heap, width, at } = this;
    const { tracked } = blocks;
    const { states, controls } = blocks.sizes;
    const [L, K] = [factor + blocks.own.L, factor + blocks.own.K];
    for (let i = 0; i < controls; i++) {
      const [Y, Z, inverse] = [at.Y + i * width, at.Z + i * width, heap[L + packed(i, i)]];
      for (let j = 0; j < states; j++) heap[Y + j] = heap[at.M + (states + i) * width + j];
      for (let j = 0; j < tracked; j++) heap[Z + j] = heap[at.TF + j * width + states + i];
      for (let k = 0; k < i && states + tracked > 0; k++) {
        const share = heap[L + packed(i, k)];
        for (let j = 0; j < states; j++) heap[Y + j] -= share * heap[at.Y + k * width + j];
        for (let j = 0; j < tracked; j++) heap[Z + j] -= share * heap[at.Z + k * width + j];
      }
      for (let j = 0; j < states; j++)
        heap[K + i * states + j] = heap[at.scaledY + i * width + j] = -inverse * heap[Y + j];
      for (let a = 0, to = S; a < tracked; a++) {
        const share = inverse * heap[Z + a];
        for (let b = 0; b <= a; b++) heap[to++] += share * heap[Z + b];
      }
    }
    for (let i = controls - 1; i > 0 && states > 0; i--) {
      for (let k = 0; k < i; k++) {
        const share = heap[L + packed(i, k)];
        for (let j = 0; j < states; j++) heap[K + k * states + j] -= share * heap[K + i * states + j];
      }
    }
    this.multiply(at.M, at.Y, width, at.scaledY, states, states, controls, 1);
    this.multiply(at.TF, at.Z, width, at.scaledY, tracked, states, controls, 0);
    for (let i = 0, P = before + blocks.before.P, T = before + blocks.before.T; i < states; i++) {
      for (let j = 0; j <= i; j++) heap[P++] = heap[at.M + i * width + j];
      for (let j = 0; j < tracked; j++) heap[T++] = heap[at.TF + j * width + i];
    }
  }
}
