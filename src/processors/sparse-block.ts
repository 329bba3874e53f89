import { DOUBLE, type StoredMatrix } from "../compiler/kernels/memory.ts";

/** A sparse matrix of one kind of stage, in arrays that a loop can run through quickly. */
export class SparseBlock {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  private readonly stored: Int32Array;
  private readonly indices: Int32Array;

  constructor(entries: StoredMatrix) {
    this.rows = Int32Array.from(entries, ({ row }) => row);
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
