/** What the Riccati sweep keeps for each stage, and what it carries along a partition. All are single numbers. */
import { Allocator, DOUBLE, FIRST, type Field, SCRATCH } from "./memory.ts";
import type { Sizes } from "./record.ts";

export const triangle = (size: number): number => (size * (size + 1)) / 2;

/** Where entry (i, j) of a symmetric matrix is, when its lower triangle is packed by rows. */
export const packed = (i: number, j: number): number => (i >= j ? triangle(i) + j : triangle(j) + i);

/**
 * The rest of a partition, as seen from a state x of this size: it costs ½xᵀPx + pᵀx and ends at Tx + e − Sν, where
 * ν is the costate at its end. `tracked` is the size of that end, or 0 in the last partition. T is stored transposed.
 */
export function allocateHeader(allocator: Allocator, size: number, tracked: number): Record<"P" | "p" | "T", Field> {
  return allocator.fields({ P: triangle(size), p: size, T: size * tracked });
}

export const headerBytes = (size: number, tracked: number): number => (triangle(size) + size + size * tracked) * DOUBLE;

/** The header for the stage's next state; then u = Kx + k, and Muu = LDLᵀ with 1/D on the diagonal of L. */
export function factorRecord({ states, controls, next }: Sizes, tracked: number) {
  const allocator = new Allocator(FIRST, DOUBLE);
  const header = allocateHeader(allocator, next, tracked);
  const gains = allocator.fields({ K: controls * states, k: controls, L: triangle(controls) });
  return { ...header, ...gains, bytes: allocator.bytes };
}

export type FactorRecord = ReturnType<typeof factorRecord>;

/** `widest` is the largest state. Each row of S is kept from its diagonal on. `failures` counts pivots that were not positive. */
export function allocateCarry(scratch: Allocator, widest: number) {
  const single = new Allocator(SCRATCH, DOUBLE, scratch.bytes);
  const carry = single.fields({ S: widest * widest, e: widest, nu: widest, x: widest, costate: widest, failures: 1 });
  scratch.field(Math.ceil((single.bytes - scratch.bytes) / DOUBLE / 2));
  return carry;
}

export type Carry = ReturnType<typeof allocateCarry>;
