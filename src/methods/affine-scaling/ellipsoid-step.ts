/** The subproblem (2.3): the step of least quadratic cost along the constraints, within Σ(dⱼ / gapⱼ)² ≤ Δ² in each stage. */
import { type QuadraticProgram, Step } from "../steps/active-set/quadratic-program.ts";
import { exchange } from "../steps/active-set/working-set.ts";
import { SLACK } from "../steps/flat/layout.ts";
import type { Vector } from "../steps/flat/vectors.ts";

/** ε₁ of (2.2): a variable this near its bound is held on it, unless its multiplier lets it go. */
const NEAR = 1e-3;
/** Rounds in which bounds may be let go, and in all. */
const ROUNDS = { releasing: 3, most: 10 };
/** The least θ only makes up for an unknown that appears nowhere. */
const [LEAST_DAMPING, FIRST_DAMPING] = [1e-12, 1e-4];
/** Shares of the radius: the one that is aimed at, and the least that will do. */
const [AIM, NEAR_ENOUGH] = [0.95, 0.8];
const MOST_TRIES = 30;

export class EllipsoidStep {
  readonly step: Step;
  /** θ, the multiplier of the ellipsoid. */
  damping = 1;
  /** The norm of the last step. */
  size = 0;
  /** 1/gap², with the gap at least ε₁. An unknown with no bound nearby may move by its own size. */
  private readonly shape: Vector;
  private readonly wasNear: Uint8Array;

  constructor(private readonly qp: QuadraticProgram) {
    [this.step, this.shape] = [new Step(qp.flat), qp.flat.variables()];
    this.wasNear = new Uint8Array(this.shape.length);
  }

  forget(): void {
    this.wasNear.fill(0);
  }

  /** It leaves the system factored. */
  solve(radius: number): boolean {
    const { qp, step, shape, wasNear } = this;
    const { x, lower, upper, frame, program } = qp.flat;
    for (let j = 0; j < x.length; j++) {
      const gap = Math.min(x[j] - lower[j], upper[j] - x[j]);
      const axis = frame.layout.role[j] === SLACK ? gap : Math.min(gap, Math.max(1, Math.abs(x[j])));
      shape[j] = Math.max(axis, NEAR) ** -2;
      // One that was let go stays free, or a long arc would be held and released anew at every step.
      if (gap >= NEAR) step.sides[j] = 0;
      else if (!wasNear[j]) step.sides[j] = gap === x[j] - lower[j] ? 1 : -1;
      wasNear[j] = Number(gap < NEAR);
    }
    program.set("damping", 0);
    for (let round = 0; round < ROUNDS.most && this.fit(radius); round++) {
      if (round >= ROUNDS.releasing) step.z.fill(0);
      if (exchange(qp, step) === 0) return true;
    }
    return false;
  }

  /** Finds θ by the secant rule on 1/size, which is nearly linear in it. */
  private fit(radius: number): boolean {
    let [tooLittle, enough, last] = [0, Infinity, { damping: 0, size: Infinity }];
    for (let tries = 0; tries < MOST_TRIES && !this.qp.flat.program.isLate; tries++) {
      const { damping } = this;
      const size = this.sizeWith(damping);
      this.size = size;
      if (size <= radius && (size >= NEAR_ENOUGH * radius || damping <= Math.max(LEAST_DAMPING, 1.2 * tooLittle)))
        return true;
      // What the held bounds and the residuals demand, no θ shortens.
      if (size < Infinity && size > 0.99 * last.size && damping > 100 * last.damping && last.damping > 1) return true;
      if (size <= radius) enough = damping;
      else tooLittle = damping;
      const rate = (1 / size - 1 / last.size) / (damping - last.damping);
      const guess = damping + (1 / (AIM * radius) - 1 / size) / rate;
      last = size < Infinity ? { damping, size } : last;
      if (enough <= 1.2 * tooLittle) this.damping = enough;
      else if (size < Infinity && guess > Math.max(tooLittle, LEAST_DAMPING) && guess < enough) this.damping = guess;
      else if (enough === Infinity) this.damping = Math.max(10 * damping, FIRST_DAMPING);
      else this.damping = Math.max(Math.sqrt(tooLittle * enough), LEAST_DAMPING);
    }
    return false;
  }

  /** Solves with this θ, and returns the largest norm of a stage's step. Infinite if the QP is not convex. */
  private sizeWith(damping: number): number {
    const { qp, step, shape } = this;
    const { d, sides } = step;
    const { firstVariable } = qp.flat.frame.layout;
    for (let j = 0; j < d.length; j++) qp.proximal[j] = sides[j] === 0 ? damping * shape[j] : 0;
    if (!qp.factorHolding(step)) return Infinity;
    qp.solveHolding(step);
    qp.correctHolding(step);
    let most = 0;
    for (let stage = 0; stage < firstVariable.length; stage++) {
      let sum = 0;
      for (let j = firstVariable[stage]; j < (firstVariable[stage + 1] ?? d.length); j++)
        if (sides[j] === 0) sum += shape[j] * d[j] ** 2;
      most = Math.max(most, sum);
    }
    return Math.sqrt(most);
  }
}
