/** The outer loop in flight, where a target out of reach is no failure. spec/guidance-core.md states it. */
import { Totals } from "../../src/compiler/kernels/settings-and-totals";
import { Penalty } from "../../src/methods/augmented-lagrangian/outer-loop";
import { Estimates } from "./estimates";
import { Run } from "./run";
import { Plan } from "./state";

/** δ falls by this factor while a λ creeps toward its y, and rises by it while a y is this many times its price. */
const DELTA_FACTOR: f64 = 30;
const USUAL_DELTA: f64 = 1e-9;
const LEAST_DELTA: f64 = 1e-15;

export class FlightPenalty extends Penalty {
  readonly estimates: Estimates = new Estimates();
  private lastLag: f64 = Infinity;
  private wereHeld: bool = false;
  private dynamicStiffness: f64 = 0;

  constructor(run: Run, plan: Plan) {
    super(run, plan.barrier);
    this.delta = plan.delta || USUAL_DELTA;
    this.merit.softDynamics = plan.softDynamics !== 0;
    this.send(false);
  }

  /** An unfinished solve goes on from here in the next update. */
  keepIn(plan: Plan, isFinished: bool): void {
    plan.barrier = this.barrier;
    plan.delta = isFinished && !this.estimates.areHeld ? USUAL_DELTA : this.delta;
    plan.softDynamics = this.merit.softDynamics && (this.estimates.holdDynamics || !isFinished) ? 1 : 0;
  }

  /** Lets the dynamics give way like any row, for bounds on the states that cannot be kept. */
  soften(): void {
    this.merit.softDynamics = true;
    this.send(false);
  }

  /** Sends the objective's weight again. */
  rescaled(): void {
    this.send(false);
  }

  /** After each linearization. */
  measure(): void {
    this.estimates.survey(this.delta, this.merit.softDynamics, false);
  }

  /** Of the equations that have not given way. */
  violationAt(now: Totals): f64 {
    const estimates = this.estimates;
    return max(estimates.violation, estimates.miss > 0 ? now.shiftedViolation : max(now.violation, now.localViolation));
  }

  errorAt(now: Totals): f64 {
    return max(this.violationAt(now), max(now.dualError, now.complementarity) / this.run.dualScale(now));
  }

  update(now: Totals, isNewton: bool): bool {
    const estimates = this.estimates;
    const tolerance = this.run.limits.tolerance;
    const barrier = this.barrier;
    const delta = this.delta;
    // A miss makes the multipliers large, so μ is measured against them.
    const scale = this.run.dualScale(now);
    this.merit.barrier = barrier / scale;
    const harmless = max(this.barrier / this.stages, 0.1 * tolerance);
    if (this.isSolved(now, isNewton)) this.lowerBarrier();
    this.merit.barrier = this.barrier < barrier / scale ? scale * this.barrier : barrier;

    if (isNewton && estimates.lag > max(0.25 * this.lastLag, harmless))
      this.delta = max(delta / DELTA_FACTOR, LEAST_DELTA);
    else if (estimates.strain > DELTA_FACTOR * DELTA_FACTOR) this.delta = min(delta * DELTA_FACTOR, USUAL_DELTA);
    this.lastLag = isNewton && estimates.lag > 0 && this.delta === delta ? estimates.lag : Infinity;

    estimates.survey(delta, this.merit.softDynamics, true);
    now.estimateWork = now.multiplierWork + estimates.heldWork;
    this.send(false);
    const isNew = this.barrier !== barrier || this.delta !== delta || estimates.areHeld !== this.wereHeld;
    this.wereHeld = estimates.areHeld;
    return isNew;
  }

  /** The penalty of an equation that gives way is part of the objective, so the merit must have the step's own 1/δ. */
  weighFor(step: Totals): void {
    if (this.merit.softDynamics) return;
    if (this.estimates.areHeld) this.weighDynamicsFor(step);
    else super.weighFor(step);
  }

  private weighDynamicsFor(step: Totals): void {
    const stiffness = 1 / this.delta;
    const curvature = max(0, step.curvature + stiffness * step.rowCurvature);
    const rise = step.slope + step.estimateSlope + stiffness * step.rowSlope + curvature / 2;
    const stages = max(this.stages, 30);
    const needed = step.dynamicSlope < 0 ? (4 * rise) / -step.dynamicSlope : 0;
    this.dynamicStiffness = max(max(100 * stages * stages, needed), this.dynamicStiffness / 4);
    this.merit.rowStiffness = stiffness;
    this.merit.dynamicStiffness = this.dynamicStiffness;
  }
}
