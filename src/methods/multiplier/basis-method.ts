/** Betts's accelerated multiplier method as he states it: with no barrier, and with a basis. spec/penalty-and-multiplier.md has it. */
import { ActiveSetLoop } from "../steps/active-set/active-set-loop.ts";
import { EqualityStep } from "../steps/active-set/equality-step.ts";
import { followRows, keepWithinBounds } from "../steps/active-set/working-set.ts";
import { GROWTH } from "../steps/betts/cycle.ts";
import { FlatProgram } from "../steps/flat/flat-program.ts";
import { USUAL_DELTA } from "../steps/flat/flat-system.ts";
import { addScaled, dot, relativeSize, type Vector } from "../steps/flat/vectors.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { Basis } from "./basis.ts";

/** r: the first, over the stages; and the largest, beyond which folding the rows in leaves no digits. */
const WEIGHT = { first: 100, most: 5e13 };
/** J counts as minimized when its gradient is this many times the violation that it leaves, and at most the second. */
const MINIMIZED = { perViolation: 10, loosest: 1e-3 };
/** Minima in a row at which r·P fails to fall, after which the constraints may be inconsistent (step 2). */
const MOST_STALLS = 4;
const SHORTEST_EXTRAPOLATION = 0.1;

class BasisMethod extends ActiveSetLoop<FlatProgram> {
  private readonly basis = new Basis(this.flat);
  private readonly newton = new EqualityStep(this.stepper.qp);
  private weight = WEIGHT.first * this.run.program.plan.stageCount;
  private product = Infinity;
  private stalls = 0;
  private isNew = true;

  protected iterate(): Status | undefined {
    const { flat, stepper, run } = this;
    if (!this.isNew && this.isMinimized) return this.accelerate();
    this.isNew = false;
    // Step 1. The dynamics stay constraints, so their estimates follow y.
    for (const i of flat.frame.layout.dynamics) stepper.qp.estimates[i] = flat.y[i];
    stepper.delta = 1 / (2 * this.weight);
    stepper.search.keepsRowWeight = true;
    return this.takeStep(run.error(this.now)) ? undefined : this.recover();
  }

  private get isMinimized(): boolean {
    const { now, run } = this;
    const gradient = now.dualError / run.dualScale(now);
    return (
      gradient <= Math.min(MINIMIZED.perViolation * now.violation, MINIMIZED.loosest) &&
      this.stepper.qp.shiftedViolation(this.flat) <= 0.1 * now.violation
    );
  }

  /** Steps 2 to 10. */
  private accelerate(): Status | undefined {
    const { flat, stepper, basis } = this;
    const product = this.weight * dot(flat.residuals, flat.residuals);
    this.stalls = product < this.product ? 0 : this.stalls + 1;
    this.product = product;
    if (this.stalls === MOST_STALLS || !this.determineBasis()) return this.recover();
    this.run.iterations++;
    if (this.extrapolate() && !this.determineBasis()) return this.recover();
    const { rows, target } = flat.frame.layout;
    for (const row of rows) stepper.qp.estimates[row] = target[row] < 0 || basis.sides[target[row]] ? flat.y[row] : 0;
    this.weight = Math.min(GROWTH * this.weight, WEIGHT.most);
    stepper.search.forget();
    this.isNew = true;
    return undefined;
  }

  private determineBasis(): boolean {
    const isDetermined = this.basis.determine();
    this.linearize();
    return isDetermined;
  }

  /** Section 4.2: Newton's step (32) with the basis held, shortened until the penalty falls. False if it stays. */
  private extrapolate(): boolean {
    const { flat, newton, basis } = this;
    const { qp } = this.stepper;
    const [from, trial, residuals] = [flat.x.slice(), flat.variables(), flat.residuals.slice()];
    const penalty = this.penaltyAt(from.slice(), residuals);
    qp.stiffen(USUAL_DELTA);
    qp.estimates.set(flat.y);
    if (!newton.factor(basis.sides)) return false;
    qp.solveHolding(newton.step);
    const { d, dy } = newton.step;
    for (let length = Math.min(1, 1 / relativeSize(d, from)); length > SHORTEST_EXTRAPOLATION; length /= 2) {
      keepWithinBounds(flat, addScaled(trial, from, length, d), basis.sides);
      const objective = flat.evaluate(trial, residuals);
      if (Number.isNaN(objective) || !(this.penaltyAt(trial, residuals) < penalty)) continue;
      flat.x.set(trial);
      addScaled(flat.y, flat.y, length, dy);
      return this.arriveFrom(from);
    }
    this.linearize();
    return false;
  }

  /** P, in which a row of the basis counts as an equation. It moves the slacks to their rows' values. */
  private penaltyAt(x: Vector, residuals: Vector): number {
    const { flat, basis } = this;
    followRows(flat, x, residuals);
    let penalty = dot(residuals, residuals);
    for (const [j, side] of basis.sides.entries())
      if (side) penalty += (x[j] - (side > 0 ? flat.lower : flat.upper)[j]) ** 2;
    return penalty;
  }

  protected forget(): void {
    [this.isNew, this.stalls, this.product] = [true, 0, Infinity];
  }
}

export const basisMethod = (run: Run, beginning: Beginning): Status =>
  new BasisMethod(run, beginning, new FlatProgram(run.program)).solve();
