/** Reads and writes the stages' records from the caller's thread, between commands. */

import { type Field, indexOf } from "../compiler/kernels/memory.ts";
import type { KindLayout, RecordFields } from "../compiler/kernels/record.ts";
import { type Plan, recordOf } from "./halving/plan.ts";
import { SparseBlock } from "./sparse-block.ts";

export type FieldName = keyof RecordFields;
export type MatrixName = "jacobian" | "costGradient" | "hessian";

/** A flat vector holds one field of every stage, in order. */
export class Records {
  readonly kinds: readonly KindLayout[];
  readonly stageCount: number;
  /** For each stage, its kind, and the index of its lane in the heap. */
  readonly kindOf: Uint16Array;
  private readonly lanes: Uint32Array;
  /** For each kind; −1 if it has none. */
  readonly lastStages: number[];
  private readonly offsetCache = new Map<FieldName, Uint32Array>();
  /** By field and kind: where the field begins in a record. */
  private readonly starts = {} as Record<FieldName, number[]>;
  private readonly matrices: Record<MatrixName, SparseBlock[]> = { jacobian: [], costGradient: [], hessian: [] };

  constructor(
    plan: Plan,
    private readonly heap: Float64Array,
  ) {
    this.kinds = plan.layout.kinds;
    for (const name of Object.keys(this.kinds[0].fields) as FieldName[])
      this.starts[name] = this.kinds.map(({ fields }) => indexOf(fields[name]));
    this.stageCount = plan.stageCount;
    this.kindOf = new Uint16Array(plan.stageCount);
    this.lanes = new Uint32Array(plan.stageCount);
    for (const segment of plan.partitions.flatMap(({ segments }) => segments)) {
      for (let stage = segment.first; stage < segment.first + segment.count; stage++) {
        this.kindOf[stage] = segment.kind;
        this.lanes[stage] = recordOf(plan.layout, segment, stage) >>> 3;
      }
    }
    this.lastStages = this.kinds.map((_, kind) => this.kindOf.lastIndexOf(kind));
  }

  kind(stage: number): KindLayout {
    return this.kinds[this.kindOf[stage]];
  }

  /** Where each stage begins in a flat vector of this field, and last the vector's length. */
  offsets(name: FieldName): Uint32Array {
    let offsets = this.offsetCache.get(name);
    if (!offsets) {
      offsets = new Uint32Array(this.stageCount + 1);
      const sizes = this.kinds.map(({ fields }) => fields[name].size);
      for (let stage = 0; stage < this.stageCount; stage++)
        offsets[stage + 1] = offsets[stage] + sizes[this.kindOf[stage]];
      this.offsetCache.set(name, offsets);
    }
    return offsets;
  }

  vector(name: FieldName): Float64Array {
    return new Float64Array(this.offsets(name)[this.stageCount]);
  }

  read(name: FieldName, target: Float64Array = this.vector(name)): Float64Array {
    const { heap, lanes, kindOf } = this;
    const [offsets, starts] = [this.offsets(name), this.starts[name]];
    for (let stage = 0, i = 0; stage < lanes.length; stage++) {
      for (let at = lanes[stage] + starts[kindOf[stage]], end = offsets[stage + 1]; i < end; i++, at += 2)
        target[i] = heap[at];
    }
    return target;
  }

  /** A number goes into every entry. */
  write(name: FieldName, source: Float64Array | number): void {
    const { heap, lanes, kindOf } = this;
    const [offsets, starts] = [this.offsets(name), this.starts[name]];
    for (let stage = 0, i = 0; stage < lanes.length; stage++) {
      const end = offsets[stage + 1];
      let at = lanes[stage] + starts[kindOf[stage]];
      if (typeof source === "number") for (; i < end; i++, at += 2) heap[at] = source;
      else for (; i < end; i++, at += 2) heap[at] = source[i];
    }
  }

  /** The same values in every stage of a kind. */
  writeByKind(name: FieldName, values: readonly (readonly number[])[]): void {
    const { heap, lanes, kindOf } = this;
    const starts = this.starts[name];
    for (let stage = 0; stage < lanes.length; stage++) {
      const own = values[kindOf[stage]];
      for (let i = 0, at = lanes[stage] + starts[kindOf[stage]]; i < own.length; i++, at += 2) heap[at] = own[i];
    }
  }

  get(stage: number, name: FieldName, index: number): number {
    return this.heap[this.lanes[stage] + this.starts[name][this.kindOf[stage]] + 2 * index];
  }

  set(stage: number, name: FieldName, index: number, value: number): void {
    this.heap[this.lanes[stage] + this.starts[name][this.kindOf[stage]] + 2 * index] = value;
  }

  /** Between two stages of one kind. */
  copy(name: FieldName, from: number, to: number): void {
    const { heap, lanes } = this;
    const field = this.kind(from).fields[name];
    for (let i = 0, at = indexOf(field); i < field.size; i++, at += 2) heap[lanes[to] + at] = heap[lanes[from] + at];
  }

  /** One of a stage's matrices. The next call for that matrix and kind of stage reuses the result. */
  matrix(stage: number, name: MatrixName): SparseBlock {
    const blocks = this.matrices[name];
    blocks[this.kindOf[stage]] ??= new SparseBlock(this.kind(stage)[name]);
    return blocks[this.kindOf[stage]].read(this.heap, this.lanes[stage]);
  }

  /** Puts back the entries that `matrix` gave for this stage at an earlier point. */
  restoreMatrix(stage: number, name: MatrixName, values: Float64Array): void {
    const block = this.matrix(stage, name);
    block.values.set(values);
    block.write(this.heap, this.lanes[stage]);
  }

  /** Static fields hold each number in both lanes. */
  writeStatic(field: Field, values: ArrayLike<number>): void {
    for (let i = 0; i < values.length; i++) this.setStatic(field, i, values[i]);
  }

  setStatic(field: Field, index: number, value: number): void {
    const at = indexOf(field) + 2 * index;
    this.heap[at] = this.heap[at + 1] = value;
  }

  readStatic(field: Field): number[] {
    return Array.from({ length: field.size }, (_, i) => this.heap[indexOf(field) + 2 * i]);
  }
}
