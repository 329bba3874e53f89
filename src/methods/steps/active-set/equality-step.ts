/** The equality-constrained QP on a working set, where the Hessian needs to be convex only in what stays free. */
import { Damping } from "../damping.ts";
import { addScaled, largest } from "../flat/vectors.ts";
import { type QuadraticProgram, Step } from "./quadratic-program.ts";
import { settleWorkingSet } from "./working-set.ts";

/** Rounds in which the working set may still change. */
const ROUNDS = 6;

export class EqualityStep {
  readonly step: Step;
  damping = new Damping();

  constructor(private readonly qp: QuadraticProgram) {
    this.step = new Step(qp.flat);
  }

  /** Factors with these bounds held, and with about the least θ that serves. */
  factor(sides: Int8Array, broken?: Int8Array): boolean {
    const { qp, step } = this;
    this.hold(sides, broken);
    return this.damping.convexify(qp.flat.program, { factorNewton: () => qp.factorHolding(step) });
  }

  /** After `factor`. True if the step then keeps all bounds, with multipliers of the right sign and a sane size. */
  settle(): boolean {
    const { qp, step } = this;
    return settleWorkingSet(qp, step, ROUNDS, true) && largest(step.dy) <= qp.mostChange;
  }

  /** From a guess of the working set, with θ at its floor. Near a solution, this is all that an iteration needs. */
  solveFromGuess(sides: Int8Array, broken?: Int8Array): boolean {
    return this.factorGuess(sides, broken) && this.settle();
  }

  factorGuess(sides: Int8Array, broken?: Int8Array): boolean {
    const { qp, step, damping } = this;
    this.hold(sides, broken);
    damping.value = damping.floor;
    qp.flat.program.set("damping", damping.value);
    return qp.factorHolding(step);
  }

  /** Goes on from the convex QP's solution. If the working set will not settle, it goes only as far as the bounds allow. */
  improveOn(convex: Step): boolean {
    const { qp, step } = this;
    if (!this.factor(convex.sides, convex.broken)) return false;
    if (this.settle()) return true;

    this.hold(convex.sides, convex.broken);
    qp.factorHolding(step);
    qp.solveHolding(step);
    let share = 1;
    for (let j = 0; j < step.d.length; j++) {
      const beyond = step.d[j] - convex.d[j];
      if (step.sides[j] === 0 && beyond !== 0)
        share = Math.min(share, Math.max(0, (qp.toBound(j, -beyond) - convex.d[j]) / beyond));
    }
    for (const name of ["d", "dy"] as const)
      addScaled(step[name], convex[name], share, addScaled(step[name], step[name], -1, convex[name]));
    return true;
  }

  private hold(sides: Int8Array, broken?: Int8Array): void {
    const { qp, step } = this;
    step.sides.set(sides);
    if (broken) step.broken.set(broken);
    else step.broken.fill(0);
    qp.proximal.set(qp.curvature);
  }
}
