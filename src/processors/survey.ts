/** Figures of the records' entries, each over the stages of one kind from the start onward. */
import type { StoredMatrix } from "../compiler/kernels/memory.ts";
import type { KindLayout } from "../compiler/kernels/record.ts";
import { SLOT } from "../compiler/kernels/wasm/module.ts";
import type { Plan } from "./halving/plan.ts";
import type { Runtime } from "./runtime.ts";

type Entry = StoredMatrix[number];

export class Survey {
  private readonly kinds: readonly KindLayout[];
  private readonly addresses: readonly number[];
  /** By kind: the entries of the rows' Jacobian, and of the Hessian's diagonal. */
  readonly slopes: StoredMatrix[];
  readonly diagonals: StoredMatrix[];

  constructor(
    plan: Plan,
    private readonly runtime: Runtime,
  ) {
    this.kinds = plan.layout.kinds;
    this.addresses = plan.tables.kinds;
    this.slopes = this.kinds.map(({ jacobian, sizes }) => jacobian.filter(({ row }) => row >= sizes.next));
    this.diagonals = this.kinds.map(({ hessian }) => hessian.filter(({ row, column }) => row === column));
  }

  /** Of an entry of the point. It is infinite if the kind has no stages. */
  lowest(kind: number, index: number): number {
    return this.runtime.lowest(this.addresses[kind], this.unknown(kind, index));
  }

  highest(kind: number, index: number): number {
    return this.runtime.highest(this.addresses[kind], this.unknown(kind, index));
  }

  largestResidual(kind: number, equation: number): number {
    const slot = this.kinds[kind].fields.residuals.offset + equation * SLOT;
    return this.runtime.largestProduct(this.addresses[kind], slot, this.one(kind));
  }

  /** The largest magnitude of a matrix's entry or, with `timesUnknown`, of its product with its column's unknown. */
  largest(kind: number, entry: Entry, timesUnknown = false): number {
    return this.ofEntry(this.runtime.largestProduct, kind, entry, timesUnknown);
  }

  /** The sum of the same magnitudes. */
  sum(kind: number, entry: Entry, timesUnknown = false): number {
    return this.ofEntry(this.runtime.sumOfProducts, kind, entry, timesUnknown);
  }

  private ofEntry(figure: Runtime["sumOfProducts"], kind: number, entry: Entry, timesUnknown: boolean): number {
    const factor = timesUnknown ? this.unknown(kind, entry.column) : this.one(kind);
    if (entry.offset >= 0) return figure(this.addresses[kind], entry.offset, factor);
    return Math.abs(entry.value) * figure(this.addresses[kind], this.one(kind), factor);
  }

  private unknown(kind: number, index: number): number {
    return this.kinds[kind].fields.point.offset + index * SLOT;
  }

  /** A slot that holds 1 in every stage that counts. */
  private one(kind: number): number {
    return this.kinds[kind].fields.live.offset;
  }
}
