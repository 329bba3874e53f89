/** Psiaki and Park's algorithm: Phase I, and the middle loop within the outer one. spec/psiaki.md states it. */
import { ActiveSetLoop } from "../steps/active-set/active-set-loop.ts";
import { FlatProgram } from "../steps/flat/flat-program.ts";
import { SLACK } from "../steps/flat/layout.ts";
import { largest } from "../steps/flat/vectors.ts";
import { roundingOf } from "../steps/rounding.ts";
import type { Beginning, Figures, Run, Status } from "../steps/run.ts";
import { InnerLoop } from "./inner-loop.ts";
import { AugmentedLagrangian, MOST_VIOLATION } from "./outer-loop.ts";
import { QuadraticModel } from "./quadratic-model.ts";

/** d⁽⁰⁾, which is also the largest box; and a box so small that the model can tell nothing more. */
const [FIRST_BOX, SMALLEST_BOX] = [1, 1e-10];
/** Step 2.5: the ratios of actual to predicted gain at which the box shrinks, and grows. */
const [POOR, GOOD] = [0.25, 0.75];
/** Phase I ends at this violation. */
const NEARLY_FEASIBLE = 0.01 * MOST_VIOLATION;
/** Phase I is at a least violation when so many steps in a row predict less than this share of the merit. */
const FLAT = { steps: 3, gain: 1e-3 };
/** A minimization is finished when its gradient is this many times the violation that it leaves, and at most the second. */
const MINIMIZED = { perViolation: 100, loosest: 1e-2 };

class Psiaki extends ActiveSetLoop<FlatProgram> {
  private readonly model = new QuadraticModel(this.run.program);
  private readonly lagrangian = new AugmentedLagrangian(this.flat);
  private readonly inner = new InnerLoop(this.model, this.lagrangian, this.stepper.sides);
  private box = FIRST_BOX;
  /** Whether Phase I is over. */
  private hasBegun = false;
  private flatSteps = 0;
  /** Whether the last trial point was accepted, with these λ and ρ. */
  private hasMoved = false;
  private taken = { damping: 0, stepLength: 0 };
  private readonly loops = { phaseOne: 0, outer: 0, middle: 0 };

  private get isPhaseOne(): boolean {
    return !this.hasBegun && this.now.violation > (this.beginning.isWarm ? MOST_VIOLATION : NEARLY_FEASIBLE);
  }

  protected iterate(): Status | undefined {
    const { lagrangian, loops, run } = this;
    if (this.isPhaseOne) lagrangian.estimates.fill(0);
    else if (!this.hasBegun) {
      [this.hasBegun, this.box] = [true, FIRST_BOX];
      lagrangian.restart();
      loops.outer++;
    } else if (this.isMinimized) {
      if (!lagrangian.update(run.limits.tolerance)) return this.recover();
      loops.outer++;
    }
    run.iterations++;
    loops.middle++;
    if (this.isPhaseOne) loops.phaseOne++;
    return this.tryModelsMinimum(this.isPhaseOne) ? undefined : this.recover();
  }

  /** Step 2.7. */
  private get isMinimized(): boolean {
    const { now, run } = this;
    const gradient = now.dualError / run.dualScale(now);
    return (
      this.hasMoved &&
      gradient <= Math.min(MINIMIZED.perViolation * now.violation, MINIMIZED.loosest) &&
      this.inner.qp.shiftedViolation(this.flat) <= 0.1 * now.violation
    );
  }

  /** Steps 2.2 to 2.6. False if that leads nowhere. */
  private tryModelsMinimum(isPhaseOne: boolean): boolean {
    const { flat, model, inner, lagrangian, run } = this;
    const [from, residuals] = [flat.x.slice(), flat.equations()];
    model.anchorHere(this.box, isPhaseOne);
    const before = inner.minimize(run.error(this.now));
    const predicted = before - inner.merit;
    const { x } = inner.point;
    const objective = flat.evaluate(x, residuals);
    const after = (isPhaseOne ? 0 * objective : objective) + lagrangian.relax(x, residuals);
    const noise = 2 * roundingOf(before);
    const ratio = (before - after + noise) / (Math.max(predicted, 0) + noise);
    const strays = !isPhaseOne && ratio > 0 && largest(residuals) > Math.max(MOST_VIOLATION, this.now.violation);
    const size = this.sizeOfMoveTo(x);
    if (!(ratio > POOR)) this.box = POOR * size;
    else if (ratio > GOOD && size > 0.99 * this.box) this.box = Math.min(2 * this.box, FIRST_BOX);

    this.hasMoved = ratio > 0 && !strays;
    this.taken = { damping: run.program.get("damping"), stepLength: Number(this.hasMoved) };
    if (this.hasMoved) flat.x.set(x);
    if (this.hasMoved && !isPhaseOne) flat.y.set(model.y);
    if (!this.arriveFrom(from) || this.box < SMALLEST_BOX) return false;
    if (strays) return lagrangian.stiffen(residuals, MOST_VIOLATION);
    this.flatSteps = isPhaseOne && !(predicted > FLAT.gain * before) ? this.flatSteps + 1 : 0;
    return isPhaseOne ? this.flatSteps < FLAT.steps : !this.watch.isJammed(this.now, 1, 0);
  }

  /** In the box's norm. */
  private sizeOfMoveTo(point: Float64Array): number {
    const { x, frame } = this.flat;
    return largest(
      x.map((at, j) => (frame.layout.role[j] === SLACK ? 0 : (point[j] - at) / Math.max(1, Math.abs(at)))),
    );
  }

  protected override get figures(): Figures {
    return {
      stage: this.isPhaseOne ? "restoring" : "optimizing",
      barrier: 0,
      ...this.taken,
      loops: { ...this.loops, inner: this.inner.iterations },
    };
  }

  protected override restart(): void {
    super.restart();
    [this.hasBegun, this.box, this.flatSteps] = [false, FIRST_BOX, 0];
  }

  protected forget(): void {
    this.hasMoved = false;
    this.lagrangian.restart();
  }
}

export const psiaki = (run: Run, beginning: Beginning): Status =>
  new Psiaki(run, beginning, new FlatProgram(run.program)).solve();
