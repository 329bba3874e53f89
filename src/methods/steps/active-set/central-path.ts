/**
 * Solves the convex QP with no guess of its active bounds, by Mehrotra's predictor and corrector. The number of
 * factorizations hardly depends on how many bounds change.
 */
import { addScaled, clamp, largest, relativeSize, type Vector } from "../flat/vectors.ts";
import type { QuadraticProgram, Step } from "./quadratic-program.ts";

const MOST_ITERATIONS = 50;
/** The share of a gap, or of a multiplier, that one step may use up. */
const MOST_USED = 0.995;
/** The first μ is the outer error, within this range; the last is its square times `share`, within that. */
const FIRST = { least: 1e-4, most: 1 };
const LAST = { share: 1e-4, least: 1e-14, most: 1e-8 };
/** Shares of the first residuals. */
const REMAINING = { sought: 1e-8, usable: 1e-4 };
/** With a price, the path starts as if this share of each residual were a miss, and of each price still room. */
const BREAKING_SHARE = 0.1;
/** An active bound may be this many times stiffer than a held state. */
const MOST_STIFFNESS = 100;

export class CentralPath {
  /** How the last path ended: at the radius; and with every factorization made. */
  wasTruncated = false;
  wasConvex = true;
  /**
   * For each finite bound: its variable, and 1 if it is a lower bound, else −1. With a price, two for each row follow:
   * t is then the row's miss in the direction of the sign, and z the room that its multiplier has left that way.
   */
  private readonly variables: Int32Array;
  private readonly boundCount: number;
  private readonly signs: Int8Array;
  /** The gaps t, which need not equal the step's own until the end; the multipliers z; and the changes of both. */
  private readonly t: Vector;
  private readonly z: Vector;
  private readonly dt: Vector;
  private readonly dz: Vector;
  /** z/t, limited so that the sweeps keep some digits; and dz for no change of the step. */
  private readonly stiffness: Vector;
  private readonly loads: Vector;

  constructor(private readonly qp: QuadraticProgram) {
    const { lower, upper } = qp.flat;
    const [variables, signs]: number[][] = [[], []];
    for (let j = 0; j < lower.length; j++) {
      if (lower[j] > -Infinity) signs[variables.push(j) - 1] = 1;
      if (upper[j] < Infinity) signs[variables.push(j) - 1] = -1;
    }
    this.boundCount = signs.length;
    for (const row of qp.price ? qp.flat.frame.layout.rows : []) {
      variables.push(row, row);
      signs.push(1, -1);
    }
    [this.variables, this.signs] = [Int32Array.from(variables), Int8Array.from(signs)];
    [this.t, this.z, this.dt, this.dz, this.stiffness, this.loads] = Array.from(
      { length: 6 },
      () => new Float64Array(signs.length),
    );
  }

  /**
   * Leaves the solution and its active bounds in the step, to an accuracy that suits the outer `error`. False if it
   * finds none with |dy| ≤ `mostChange`, which is how inconsistent constraints show. With a `radius`, the step stays
   * strictly within the bounds all along, and the path ends where its relative size passes that.
   */
  follow(step: Step, error: number, mostChange: number, radius = Infinity): boolean {
    const last = clamp(LAST.share * error * error, LAST.least, LAST.most);
    let barrier = this.start(step, clamp(error, FIRST.least, FIRST.most), radius);
    [this.wasTruncated, this.wasConvex] = [false, true];
    // The share of the first residuals that remains.
    let remaining = 1;
    for (
      let iteration = 0;
      iteration < MOST_ITERATIONS && (barrier > last || remaining > REMAINING.sought);
      iteration++
    ) {
      this.wasConvex = this.factor();
      if (!this.wasConvex) break;
      this.qp.measure(step);
      this.dt.fill(0);
      this.direct(step, 0);
      const predicted = this.meanProduct(this.longest(1));
      this.direct(step, Math.max(barrier * (predicted / barrier) ** 3, 0.3 * last));
      const length = this.longest(MOST_USED);
      this.advance(step, length);
      barrier = this.meanProduct(0);
      remaining *= 1 - length;
      if (!(largest(step.dy) <= mostChange) || this.qp.flat.program.isLate) return false;
      this.wasTruncated = radius < Infinity && relativeSize(step.d, this.qp.flat.x) > radius;
      if (this.wasTruncated) break;
    }
    this.finish(step);
    return this.wasTruncated || remaining < REMAINING.usable;
  }

  private gap(k: number, d: Vector): number {
    const j = this.variables[k];
    return this.signs[k] * (d[j] - this.qp.toBound(j, this.signs[k]));
  }

  /** The room that a row's multiplier has left below its price. */
  private room(k: number, dy: Vector): number {
    const [row, { flat, price }] = [this.variables[k], this.qp];
    return price ? price.weight - this.signs[k] * (flat.y[row] + dy[row] - price.center[row]) : Infinity;
  }

  private start({ d, dy, broken }: Step, least: number, radius: number): number {
    const { t, z, signs, variables, boundCount } = this;
    const { zLower, zUpper, lower, upper, residuals } = this.qp.flat;
    const weight = this.qp.price?.weight ?? 0;
    const barrier = Math.max(least, BREAKING_SHARE * weight * largest(residuals));
    const margin = 0.3 * Math.sqrt(barrier);
    for (const vector of [d, dy, broken, this.dt, this.dz]) vector.fill(0);
    for (let k = 0; k < boundCount && radius < Infinity; k++) {
      const j = variables[k];
      d[j] += signs[k] * Math.max(0, Math.min(margin, 0.1 * radius, (upper[j] - lower[j]) / 4) - this.gap(k, d));
    }
    for (let k = 0; k < boundCount; k++) {
      t[k] = radius < Infinity ? this.gap(k, d) : Math.max(this.gap(k, d), margin);
      z[k] = Math.max((signs[k] > 0 ? zLower : zUpper)[variables[k]], barrier / t[k]);
    }
    for (let k = boundCount; k < t.length; k++) {
      z[k] = Math.max(this.room(k, dy), BREAKING_SHARE * weight);
      t[k] = barrier / z[k];
    }
    return this.meanProduct(0);
  }

  private factor(): boolean {
    const { qp, t, z, stiffness, variables } = this;
    const { diagonal } = qp.spare;
    const give = 1 / (MOST_STIFFNESS * qp.stateStiffness);
    diagonal.set(qp.proximal);
    for (let k = 0; k < this.boundCount; k++) {
      stiffness[k] = 1 / (t[k] / z[k] + give);
      diagonal[variables[k]] += stiffness[k];
    }
    const looser = qp.price && qp.flat.equations();
    for (let k = this.boundCount; looser && k < t.length; k++) looser[variables[k]] += t[k] / z[k];
    return qp.factor(diagonal, looser);
  }

  /** The Newton direction toward t·z = target − dt·dz, where the last term is that of the direction before. */
  private direct(step: Step, target: number): void {
    const { qp, t, z, dt, dz, stiffness, loads, signs, variables, boundCount } = this;
    const { d } = step;
    const { gradient, dx, dy } = qp.spare;
    gradient.set(qp.forces);
    const misses = qp.price ? qp.misses.slice() : qp.misses;
    for (let k = 0; k < t.length; k++) dt[k] = (target - dt[k] * dz[k]) / z[k] - t[k];
    for (let k = 0; k < boundCount; k++) {
      loads[k] = stiffness[k] * (dt[k] + t[k] - this.gap(k, d));
      gradient[variables[k]] -= signs[k] * (z[k] + loads[k]);
    }
    for (let k = boundCount; k < t.length; k++) {
      loads[k] = this.room(k, step.dy) - z[k];
      misses[variables[k]] -= signs[k] * (t[k] + dt[k] - (t[k] * loads[k]) / z[k]);
    }
    qp.system.solve(gradient, misses, dx, dy);
    for (let k = 0; k < t.length; k++) {
      dz[k] = loads[k] - signs[k] * (k < boundCount ? stiffness[k] * dx[variables[k]] : dy[variables[k]]);
      dt[k] -= (t[k] * dz[k]) / z[k];
    }
  }

  private longest(mostUsed: number): number {
    const { t, z, dt, dz } = this;
    let use = 0;
    for (let k = 0; k < t.length; k++) use = Math.max(use, -dt[k] / t[k], -dz[k] / z[k]);
    return Math.min(1, mostUsed / use);
  }

  private meanProduct(length: number): number {
    const { t, z, dt, dz } = this;
    let sum = 0;
    for (let k = 0; k < t.length; k++) sum += (t[k] + length * dt[k]) * (z[k] + length * dz[k]);
    return sum / (t.length || 1);
  }

  private advance({ d, dy }: Step, length: number): void {
    const { spare } = this.qp;
    addScaled(d, d, length, spare.dx);
    addScaled(dy, dy, length, spare.dy);
    addScaled(this.t, this.t, length, this.dt);
    addScaled(this.z, this.z, length, this.dz);
  }

  /** A bound is active if its multiplier exceeds its gap, and a row broken if its miss exceeds its share of room. */
  private finish(step: Step): void {
    const { t, z, signs, variables } = this;
    step.z.fill(0);
    step.sides.fill(0);
    const [count, weight] = [this.boundCount, this.qp.price?.weight ?? 0];
    for (let k = 0; k < count; k++) step.z[variables[k]] += signs[k] * z[k];
    for (let k = 0; k < count; k++) if (signs[k] * step.z[variables[k]] > t[k]) step.sides[variables[k]] = signs[k];
    for (let k = count; k < t.length; k++) if (t[k] * weight > z[k]) step.broken[variables[k]] = signs[k];
  }
}
