/** Sagara and Fukushima's method: feasible steps within an ellipsoid that fits inside the bounds. spec/affine-scaling.md states it. */
import { ActiveSetLoop } from "../steps/active-set/active-set-loop.ts";
import { keepWithinBounds } from "../steps/active-set/working-set.ts";
import { FEASIBLE, INCREMENTS, RESTORED, restoreFromAfar } from "../steps/feasible-start.ts";
import { FlatProgram } from "../steps/flat/flat-program.ts";
import { USUAL_DELTA } from "../steps/flat/flat-system.ts";
import { addScaled, dot, largest, type Vector } from "../steps/flat/vectors.ts";
import { roundingOf } from "../steps/rounding.ts";
import type { Beginning, Figures, Run, Status } from "../steps/run.ts";
import { EllipsoidStep } from "./ellipsoid-step.ts";

/** Δ max and γ of the paper's experiments, and a radius so small that the model can tell nothing more. */
const RADIUS = { most: 0.99, growth: 1.2, least: 1e-10 };
/** μ and η of (2.8). */
const [ACCEPTABLE, GOOD] = [0.3, 0.7];
/** A step may remove a violation up to this along the way, as after a small change of the problem. */
const SLIGHT = 1e-3;
/** The restoration's barrier, which keeps the first feasible point off its bounds. */
const RESTORING_BARRIER = 0.1;

class AffineScaling extends ActiveSetLoop<FlatProgram> {
  private readonly ellipsoid = new EllipsoidStep(this.stepper.qp);
  private radius = RADIUS.most;
  private stepLength = 0;
  /** The count of iterations when the last restoration from afar ended. */
  private restoredAt = -1;

  protected iterate(): Status | undefined {
    const { run, flat, now } = this;
    const isFeasible = now.violation <= FEASIBLE;
    if (now.violation > (this.beginning.isWarm || this.restoredAt >= 0 ? SLIGHT : FEASIBLE)) return this.restore();
    const from = flat.x.slice();
    run.iterations++;
    this.stepLength = 0;
    while (!this.stepLength && this.radius > RADIUS.least && this.tryStep(isFeasible) && isFeasible);
    if (!this.stepLength || !this.arriveFrom(from)) return this.recover();
    return this.watch.isJammed(this.now, 1, 0) ? this.recover() : undefined;
  }

  private restore(): Status | undefined {
    const { run } = this;
    if (run.iterations === this.restoredAt) return this.recover();
    this.leaveForBarrier();
    const limit = restoreFromAfar(run, RESTORING_BARRIER);
    this.restoredAt = run.iterations;
    this.resume();
    this.restart();
    this.linearize();
    return limit;
  }

  /** Moves, or halves the radius. False if there is no step. */
  private tryStep(isFeasible: boolean): boolean {
    const { flat, ellipsoid } = this;
    const { qp, sides } = this.stepper;
    const { d, dy } = ellipsoid.step;
    qp.estimates.set(flat.y);
    qp.stiffen(USUAL_DELTA);
    if (!ellipsoid.solve(this.radius)) return false;
    const [trial, residuals] = [addScaled(flat.variables(), flat.x, 1, d), flat.equations()];
    const objective = this.restored(trial, residuals);
    // With the multipliers' terms, what is left of the violation does not blur the objective.
    const here = flat.objective + dot(flat.y, flat.residuals);
    const predicted = -dot(flat.stationarity, d) - dot(flat.addCurvature(flat.variables(), d), d) / 2;
    // The step also removes what is left of the violation, and the rows give by δ·dy.
    const noise = roundingOf(here) + largest(dy) * largest(flat.residuals) + 2 * qp.delta * dot(dy, dy);
    const ratio = (here - objective - dot(flat.y, residuals) + noise) / (Math.max(predicted, 0) + noise);
    if (!(largest(residuals) <= FEASIBLE && (ratio >= ACCEPTABLE || !isFeasible))) {
      this.radius = Math.min(this.radius, ellipsoid.size) / 2;
      return true;
    }
    if (ratio >= GOOD) this.radius = Math.min(RADIUS.growth * this.radius, RADIUS.most);
    flat.x.set(trial);
    addScaled(flat.y, flat.y, 1, dy);
    sides.set(ellipsoid.step.sides);
    this.stepLength = 1;
    return true;
  }

  /** Brings a point back to the constraints on the step's factors, as far as that converges. Returns f there. */
  private restored(point: Vector, residuals: Vector): number {
    const { flat } = this;
    const { system, spare } = this.stepper.qp;
    const { sides } = this.ellipsoid.step;
    for (let made = 0, last = Infinity; ; made++) {
      keepWithinBounds(flat, point, sides);
      const [objective, violation] = [flat.evaluate(point, residuals), largest(residuals)];
      if (!(made < INCREMENTS.most && violation > RESTORED && violation < INCREMENTS.contraction * last))
        return objective;
      last = violation;
      system.solve(spare.gradient.fill(0), residuals, spare.dx, spare.dy);
      for (let j = 0; j < point.length; j++) if (sides[j] === 0) point[j] += spare.dx[j];
    }
  }

  protected override get figures(): Figures {
    const { stepLength, ellipsoid } = this;
    return { stage: "optimizing", barrier: 0, damping: stepLength && ellipsoid.damping, stepLength };
  }

  protected forget(): void {
    this.radius = RADIUS.most;
    this.ellipsoid.forget();
  }
}

export const affineScaling = (run: Run, beginning: Beginning): Status =>
  new AffineScaling(run, beginning, new FlatProgram(run.program)).solve();
