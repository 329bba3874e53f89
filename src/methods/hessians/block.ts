/** One dense block of a kind of stage's Hessian, read from a stage's record and written back. */
import { DOUBLE, indexOf } from "../../compiler/kernels/memory.ts";
import type { KindLayout } from "../../compiler/kernels/record.ts";
import { blocksOf } from "./stand-in.ts";

/** The cost, or an equation, as far as it can curve within a block. */
export interface CurvedFunction {
  /** The equation, or −1 for the cost. */
  row: number;
  /** The places in the block of the unknowns by which its derivative is not constant. */
  places: Int32Array;
  /** Where those derivatives begin in `slopes`. */
  first: number;
}

/** The Lagrangian is objective·cost + curvature·yᵀ(equations). */
export interface Weights {
  objective: number;
  curvature: number;
}

/** All stages of a kind share it, so its vectors hold the stage that was read last. */
export class HessianBlock {
  readonly size: number;
  readonly functions: CurvedFunction[] = [];
  readonly point: Float64Array;
  /** The reciprocal scales of the unknowns. */
  readonly weights: Float64Array;
  /** The gradients of the functions, end to end. */
  readonly slopes: Float64Array;
  /** What each function is multiplied by in the Lagrangian. */
  readonly factors: Float64Array;
  /** By rows, with both triangles. */
  readonly hessian: Float64Array;
  private readonly slopeAt: number[] = [];
  /** For the lower triangle by rows. */
  private readonly hessianAt: number[];

  constructor(
    private readonly heap: Float64Array,
    private readonly kind: KindLayout,
    readonly unknowns: readonly number[],
  ) {
    const placeOf = new Map(unknowns.map((unknown, place) => [unknown, place]));
    const rows = new Map<number, KindLayout["jacobian"]>();
    for (const entry of [...kind.costGradient.map((slope) => ({ ...slope, row: -1 })), ...kind.jacobian]) {
      if (entry.offset < 0 || !placeOf.has(entry.column)) continue;
      if (!rows.get(entry.row)?.push(entry)) rows.set(entry.row, [entry]);
    }
    for (const [row, entries] of rows) {
      const places = Int32Array.from(entries, ({ column }) => placeOf.get(column) as number);
      this.functions.push({ row, places, first: this.slopeAt.length });
      this.slopeAt.push(...entries.map(({ offset }) => offset / DOUBLE));
    }
    this.hessianAt = kind.hessian.filter(({ row }) => placeOf.has(row)).map(({ offset }) => offset / DOUBLE);
    this.size = unknowns.length;
    this.point = new Float64Array(this.size);
    this.weights = new Float64Array(this.size);
    this.slopes = new Float64Array(this.slopeAt.length);
    this.factors = new Float64Array(this.functions.length);
    this.hessian = new Float64Array(this.size ** 2);
  }

  /** False if a derivative is not finite. */
  read(lane: number, { objective, curvature }: Weights): boolean {
    const { heap, kind, size, unknowns, functions, slopes, slopeAt, hessian, hessianAt } = this;
    const [point, multipliers] = [lane + indexOf(kind.fields.point), lane + indexOf(kind.fields.multipliers)];
    for (let i = 0, slot = 0; i < size; i++) {
      this.point[i] = heap[point + 2 * unknowns[i]];
      this.weights[i] = heap[indexOf(kind.weights) + 2 * unknowns[i]];
      for (let j = 0; j <= i; j++) hessian[i * size + j] = hessian[j * size + i] = heap[lane + hessianAt[slot++]];
    }
    let sum = 0;
    for (let f = 0; f < functions.length; f++) {
      const { row } = functions[f];
      this.factors[f] = row < 0 ? objective : curvature * heap[multipliers + 2 * row];
      sum += this.factors[f];
    }
    for (let i = 0; i < slopes.length; i++) {
      slopes[i] = heap[lane + slopeAt[i]];
      sum += slopes[i];
    }
    return Number.isFinite(sum);
  }

  writeHessian(lane: number): void {
    const { heap, size, hessian, hessianAt } = this;
    for (let i = 0, slot = 0; i < size; i++)
      for (let j = 0; j <= i; j++) heap[lane + hessianAt[slot++]] = hessian[i * size + j];
  }

  /** Σ factor·gradient, where `slopes` holds the functions' gradients or changes in them. */
  combine(slopes: Float64Array, target: Float64Array): void {
    target.fill(0);
    for (let f = 0; f < this.functions.length; f++) {
      const { places, first } = this.functions[f];
      for (let i = 0; i < places.length; i++) target[places[i]] += this.factors[f] * slopes[first + i];
    }
  }
}

export const hessianBlocks = (heap: Float64Array, kind: KindLayout): HessianBlock[] =>
  blocksOf(kind.hessian).map((unknowns) => new HessianBlock(heap, kind, unknowns));

/** A block in one stage. */
export interface Site {
  /** Among all sites. */
  index: number;
  stage: number;
  /** The index of the stage's record in the heap. */
  lane: number;
  block: HessianBlock;
}
