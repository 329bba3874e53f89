/** The term −μ Σ log(gaps) in flat vectors, with the multipliers z of its bounds. */
import type { FlatProgram } from "../flat/flat-program.ts";
import { addScaled, clamp, type Vector } from "../flat/vectors.ts";

/** A step leaves at least this share of each gap and each z; less, as μ falls below it. */
const KEPT = 0.01;
/** z stays within this factor of μ / gap. */
const OFF_CENTER = 1e10;

export class Barrier {
  /** Where it was posed; and there its gradient, and Σ = z / gap, which stands for its curvature. */
  readonly center: Vector;
  readonly gradient: Vector;
  readonly curvature: Vector;
  private weight = 0;
  private kept = KEPT;
  /** Each finite bound, with a sign of 1 if it is a lower one and −1 if not. */
  private bounds: { j: number; sign: number; limit: number; z: Vector }[] = [];

  constructor(private readonly flat: FlatProgram) {
    [this.center, this.gradient, this.curvature] = [flat.variables(), flat.variables(), flat.variables()];
    this.load();
  }

  /** After the flat program's. */
  load(): void {
    const { lower, upper, zLower, zUpper } = this.flat;
    this.bounds = [];
    for (let j = 0; j < lower.length; j++) {
      if (lower[j] > -Infinity) this.bounds.push({ j, sign: 1, limit: lower[j], z: zLower });
      if (upper[j] < Infinity) this.bounds.push({ j, sign: -1, limit: upper[j], z: zUpper });
    }
  }

  /** At the iterate, for this μ. */
  pose(weight: number): void {
    const { center, gradient, curvature } = this;
    [this.weight, this.kept] = [weight, clamp(weight, 1e-4, KEPT)];
    center.set(this.flat.x);
    gradient.fill(0);
    curvature.fill(0);
    for (const { j, sign, limit, z } of this.bounds) {
      gradient[j] -= weight / (center[j] - limit);
      curvature[j] += z[j] / (sign * (center[j] - limit));
    }
  }

  /** Infinite where a gap has lost clearly more than a step may take. */
  at(x: Vector): number {
    let logs = 0;
    for (const { j, sign, limit } of this.bounds) {
      if (!((x[j] - limit) / (this.center[j] - limit) > this.kept / 2)) return Infinity;
      logs += Math.log(sign * (x[j] - limit));
    }
    return -this.weight * logs;
  }

  /** target = ∇f + Aᵀy of the last linearization, plus the barrier's gradient as Σ predicts it there. */
  stationarity(target: Vector): Vector {
    const { center, gradient, curvature, flat } = this;
    const { x, stationarity, frame } = flat;
    for (let j = 0; j < x.length; j++)
      target[j] = frame.pinned[j] ? 0 : stationarity[j] + gradient[j] + curvature[j] * (x[j] - center[j]);
    return target;
  }

  /** The longest share of a step that the bounds allow. It may pass 1. */
  room(d: Vector, from: Vector = this.center): number {
    let room = Infinity;
    for (const { j, sign, limit } of this.bounds)
      if (sign * d[j] < 0) room = Math.min(room, (limit + this.kept * (this.center[j] - limit) - from[j]) / d[j]);
    return Math.max(room, 0);
  }

  /** A slack costs nothing to move, so each goes to its row's value if that is further from its bounds. */
  relaxSlacks(x: Vector, residuals: Vector): void {
    const { lower, upper, frame } = this.flat;
    for (const row of frame.layout.rows) {
      const j = frame.layout.target[row];
      if (j < 0) continue;
      const value = x[j] + residuals[row];
      if (!(Math.min(value - lower[j], upper[j] - value) > Math.min(x[j] - lower[j], upper[j] - x[j]))) continue;
      [x[j], residuals[row]] = [value, 0];
    }
  }

  /**
   * Newton's step on z·gap = μ for the move d from the center, after the iterate has made the share `length` of it.
   * z goes further if its own bounds allow, and an entry that would cross zero is held back alone.
   */
  stepMultipliers(d: Vector, length: number): void {
    const { weight, kept, center, bounds } = this;
    const changes = bounds.map(({ j, sign, limit, z }) => (sign * weight - z[j] * d[j]) / (center[j] - limit) - z[j]);
    const use = bounds.reduce((most, { j, z }, k) => Math.max(most, -changes[k] / z[j]), 0);
    const share = Math.min(1, Math.max(length, (1 - kept) / use));
    bounds.forEach(({ j, sign, limit, z }, k) => {
      const central = (sign * weight) / (this.flat.x[j] - limit);
      z[j] = clamp(Math.max(z[j] + share * changes[k], kept * z[j]), central / OFF_CENTER, central * OFF_CENTER);
    });
  }

  /** target = least + Σ */
  metric(target: Vector, least: number): Vector {
    return addScaled(target, target.fill(least), 1, this.curvature);
  }
}
