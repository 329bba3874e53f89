/** Solves the QP from a good guess of its active bounds, by the primal-dual active-set iteration. */
import type { FlatProgram } from "../flat/flat-program.ts";
import { clamp, type Vector } from "../flat/vectors.ts";
import type { QuadraticProgram, Step } from "./quadratic-program.ts";

/** A bound further away than this has no multiplier. */
export const ACTIVE_WITHIN = 1e-6;
/** A working-set variable that a step leaves this near its bound is put on it. */
const ON_BOUND = 1e-9;
/** A bound may be overstepped, and a multiplier have the wrong sign, by this much: it is rounding. */
const [PRIMAL_SLOP, DUAL_SLOP] = [1e-11, 1e-10];
/** How near its bound a warm start's variable must be to be put on it: with a multiplier larger than the gap, or with any. */
const SNAP = { pressed: 1e-5, loose: 1e-8 };

/** Takes the working set from the iterate, which may be a barrier method's, and puts those variables on their bounds. */
export function adoptActiveBounds({ x, lower, upper, zLower, zUpper }: FlatProgram, sides: Int8Array): void {
  const isActive = (gap: number, z: number): boolean => gap <= SNAP.loose || (gap < z && gap <= SNAP.pressed);
  for (let j = 0; j < x.length; j++) {
    sides[j] = isActive(x[j] - lower[j], zLower[j]) ? 1 : isActive(upper[j] - x[j], zUpper[j]) ? -1 : 0;
    if (sides[j] !== 0) x[j] = sides[j] > 0 ? lower[j] : upper[j];
  }
}

/** Undoes what rounding, or a correction, has done to a point that was meant to be within the bounds or on them. */
export function keepWithinBounds({ lower, upper }: FlatProgram, point: Vector, sides: Int8Array): void {
  for (let j = 0; j < point.length; j++) {
    const bound = sides[j] > 0 ? lower[j] : upper[j];
    point[j] = sides[j] !== 0 && Math.abs(point[j] - bound) < ON_BOUND ? bound : clamp(point[j], lower[j], upper[j]);
  }
}

/** Moves each slack as near to its row's value as its bounds allow, so that the residuals are the violations. */
export function followRows({ frame, lower, upper }: FlatProgram, x: Vector, residuals: Vector): void {
  for (const row of frame.layout.rows) {
    const slack = frame.layout.target[row];
    if (slack < 0) continue;
    const value = x[slack] + residuals[row];
    x[slack] = clamp(value, lower[slack], upper[slack]);
    residuals[row] = value - x[slack];
  }
}

/** The longest share of a step that stays within the bounds. */
export function roomWithinBounds({ x, lower, upper }: FlatProgram, d: Vector): number {
  let room = Infinity;
  for (let j = 0; j < d.length; j++) if (d[j]) room = Math.min(room, ((d[j] < 0 ? lower[j] : upper[j]) - x[j]) / d[j]);
  return room;
}

/** Breaks every row whose multiplier passes its price, and holds every broken one that the step brings back. */
function exchangeRows(qp: QuadraticProgram, step: Step): number {
  const { broken, sides } = step;
  const { rows, target } = qp.flat.frame.layout;
  let changes = 0;
  for (const row of rows) {
    const sign = broken[row];
    const isFree = target[row] >= 0 && sides[target[row]] === 0;
    if (isFree || sign * qp.breaches[row] < -PRIMAL_SLOP) broken[row] = 0;
    else broken[row] ||= qp.overpricing(step, row);
    if (broken[row] !== sign) changes++;
  }
  return changes;
}

/** Holds every variable that oversteps a bound, and frees every one that pulls away. Returns how many changed. */
export function exchange(qp: QuadraticProgram, step: Step): number {
  const { d, z, sides } = step;
  const { x, lower, upper } = qp.flat;
  let changes = 0;
  for (let j = 0; j < d.length; j++) {
    const side = sides[j];
    if (side * z[j] < -DUAL_SLOP) sides[j] = upper[j] - lower[j] < PRIMAL_SLOP ? -side : 0;
    else if (side === 0 && x[j] + d[j] < lower[j] - PRIMAL_SLOP) sides[j] = 1;
    else if (side === 0 && x[j] + d[j] > upper[j] + PRIMAL_SLOP) sides[j] = -1;
    if (sides[j] !== side) changes++;
  }
  return qp.price ? changes + exchangeRows(qp, step) : changes;
}

/**
 * Each round solves with the working set held, and then changes all the bounds that are wrong. True if the set
 * settles, and the step is then the QP's solution. The iteration can cycle, so it gives up once the changes grow.
 */
export function settleWorkingSet(qp: QuadraticProgram, step: Step, rounds: number, isFactored = false): boolean {
  for (let round = 0, fewest = Infinity; round < rounds; round++) {
    if (!(round === 0 && isFactored) && !qp.factorHolding(step)) return false;
    qp.solveHolding(step);
    let changes = exchange(qp, step);
    if (changes === 0) {
      qp.correctHolding(step);
      changes = exchange(qp, step);
    }
    if (changes === 0) return true;
    if (changes > 2 * fewest + 2 || qp.flat.program.isLate) return false;
    fewest = Math.min(fewest, changes);
  }
  return false;
}
