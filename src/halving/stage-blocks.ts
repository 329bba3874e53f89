import { type Carry, factorRecord, triangle } from "../kernels/factor-record.ts";
import { DOUBLE, type Field, type StoredMatrix } from "../kernels/memory.ts";
import type { KindLayout, Sizes } from "../kernels/record.ts";

/** A field's offset in doubles. In a stage's record, entries are two doubles apart. */
export const indexOf = (field: Field): number => field.offset / DOUBLE;

/** A sparse matrix of one kind of stage, in arrays that a loop can run through quickly. */
export class SparseBlock {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  private readonly stored: Int32Array;
  private readonly indices: Int32Array;

  constructor(matrix: StoredMatrix, firstRow = 0, endRow = Number.POSITIVE_INFINITY) {
    const entries = matrix.filter(({ row }) => row >= firstRow && row < endRow);
    this.rows = Int32Array.from(entries, ({ row }) => row - firstRow);
    this.columns = Int32Array.from(entries, ({ column }) => column);
    this.values = Float64Array.from(entries, ({ value }) => value);
    this.stored = Int32Array.from(entries.flatMap(({ offset }, i) => (offset < 0 ? [] : i)));
    this.indices = this.stored.map((i) => entries[i].offset / DOUBLE);
  }

  /** Fills `values` from the record at this index of the heap. */
  read(heap: Float64Array, record: number): this {
    const { values, stored, indices } = this;
    for (let i = 0; i < stored.length; i++) values[stored[i]] = heap[record + indices[i]];
    return this;
  }

  /** The reverse of `read`. Entries that are constant, or that share a slot, must have stayed so. */
  write(heap: Float64Array, record: number): void {
    const { values, stored, indices } = this;
    for (let i = 0; i < stored.length; i++) heap[record + indices[i]] = values[stored[i]];
  }
}

/** Where the blocks of one kind of stage are, in doubles, for the sweeps that are written as loops. */
export class StageBlocks {
  readonly sizes: Sizes;
  readonly F: SparseBlock;
  readonly J: SparseBlock;
  readonly H: SparseBlock;
  /** Within a factor record. */
  readonly own: Record<"P" | "p" | "T" | "K" | "k" | "L", number>;
  /** Within the header for the stage's own state. */
  readonly before: Record<"P" | "p" | "T", number>;

  constructor(
    readonly heap: Float64Array,
    readonly kind: KindLayout,
    readonly carry: Carry,
    readonly tracked: number,
  ) {
    const { states, next } = kind.sizes;
    const { P, p, T, K, k, L } = factorRecord(kind.sizes, tracked);
    this.sizes = kind.sizes;
    this.F = new SparseBlock(kind.jacobian, 0, next);
    this.J = new SparseBlock(kind.jacobian, next);
    this.H = new SparseBlock(kind.hessian);
    this.own = { P: indexOf(P), p: indexOf(p), T: indexOf(T), K: indexOf(K), k: indexOf(k), L: indexOf(L) };
    this.before = { P: 0, p: triangle(states), T: triangle(states) + states };
  }

  /** D of entry i of the next state, for a softness of 1. */
  compliance(i: number): number {
    return this.heap[indexOf(this.kind.compliances) + 2 * i];
  }
}

/** One stage of a sweep. All but the last argument are indices into the heap; `other` is as SECOND in `riccati.ts`. */
export interface StageStep {
  run(record: number, scratch: number, factor: number, other: number, softness: number): void;
}
