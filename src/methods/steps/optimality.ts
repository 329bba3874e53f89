/** How far a point is from the first-order conditions. Portable: the guidance core compiles it too. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";

export function isFinitePoint(now: Totals): boolean {
  return Number.isFinite(now.objective + now.violationSum + now.dualSum);
}

/** Large multipliers bring rounding in proportion, so the dual error is measured against them. */
export function dualScaleOf(now: Totals, conditions: number, stages: number): number {
  return Math.min(Math.max(1, now.multiplierSum / (10 * conditions) || 0), 1e4 * stages);
}

export function errorOf(now: Totals, dualScale: number): number {
  const violation = Math.max(now.violation, now.localViolation);
  return Math.max(violation, Math.max(now.dualError, now.complementarity) / dualScale);
}
