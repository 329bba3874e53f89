/** The outer loop in flight, where a target out of reach is no failure. spec/guidance-core.md states it. */
import { Totals } from "../../src/compiler/kernels/settings-and-totals";
import { Penalty } from "../../src/methods/augmented-lagrangian/outer-loop";
import { FRESH_BARRIER } from "../../src/methods/steps/subproblem";
import { Estimates } from "./estimates";
import { centerMultipliers, loadViolatedRows } from "./inside-bounds";
import { Run } from "./run";
import { Plan } from "./state";

/** δ falls by this factor while a λ creeps toward its y. */
const DELTA_FACTOR: f64 = 30;
const USUAL_DELTA: f64 = 1e-9;
/** A violation of fewer tolerances than this, which two falls of δ have left as it was, is a miss. */
const SLIGHT: f64 = 100;
const STIFF_DELTA: f64 = 2e-12;
const LEAST_DELTA: f64 = 1e-15;
const LARGEST_BARRIER: f64 = 0.1;
/** Dynamics that had to be soft stay so for this many solves, since the cause tends to last. */
const SOFT_SOLVES: f64 = 10;

export class FlightPenalty extends Penalty {
  readonly estimates: Estimates = new Estimates();
  /** The size of the multipliers. A miss makes it large, so the schedule of μ is measured against it. */
  private scale: f64 = 1;
  private mostBarrier: f64 = LARGEST_BARRIER;
  private leastError: f64 = Infinity;
  private lastLag: f64 = Infinity;
  private wereHeld: bool = false;
  private wasSoftened: bool = false;
  private dynamicStiffness: f64 = 0;

  constructor(run: Run, plan: Plan) {
    super(run, plan.barrier);
    this.delta = plan.delta || USUAL_DELTA;
    this.merit.softDynamics = plan.softSolves > 0;
    this.send(false);
  }

  get barrier(): f64 {
    return this.merit.barrier / this.scale;
  }

  setBarrier(barrier: f64): void {
    this.merit.barrier = min(this.scale * max(this.run.limits.tolerance / 20, barrier), this.mostBarrier);
    this.leastError = Infinity;
    this.send(false);
  }

  /** Begins again at a point whose slacks are matched, with μ in proportion to the penalty of its rows. */
  restartAt(now: Totals): void {
    this.delta = USUAL_DELTA;
    this.scale = max(
      1,
      (now.rowSquares + (this.merit.softDynamics ? now.dynamicSquares : 0)) / (this.delta * this.stages),
    );
    this.mostBarrier = LARGEST_BARRIER * this.scale;
    this.setBarrier(FRESH_BARRIER);
    centerMultipliers(this.run.program, this.merit.barrier);
    loadViolatedRows(1 / this.delta, this.merit.barrier);
  }

  /** An unfinished solve goes on from here in the next update. */
  keepIn(plan: Plan, isFinished: bool): void {
    plan.barrier = this.merit.barrier;
    plan.delta = isFinished ? USUAL_DELTA : this.delta;
    plan.softSolves = this.wasSoftened || this.estimates.holdDynamics ? SOFT_SOLVES : max(0, plan.softSolves - 1);
  }

  /** Lets the dynamics give way like any row, for bounds on the states that leave no room. */
  soften(): void {
    this.merit.softDynamics = this.wasSoftened = true;
    this.send(false);
  }

  /** Sends the objective's weight again. */
  rescaled(): void {
    this.send(false);
  }

  /** After each linearization. */
  measure(): void {
    const estimates = this.estimates;
    estimates.measure(this.delta, this.merit.softDynamics);
    // So slight a violation would take a δ beyond all precision to reach its price.
    const isSlight = estimates.violation < SLIGHT * this.run.limits.tolerance;
    if (!isSlight || this.delta > STIFF_DELTA || estimates.lag < estimates.violation / 2) return;
    estimates.miss = max(estimates.miss, estimates.violation);
    estimates.violation = estimates.lag = 0;
  }

  /** Of the equations that have not given way. */
  violationAt(now: Totals): f64 {
    const estimates = this.estimates;
    return max(estimates.violation, estimates.miss > 0 ? now.shiftedViolation : max(now.violation, now.localViolation));
  }

  errorAt(now: Totals): f64 {
    return max(this.violationAt(now), max(now.dualError, now.complementarity) / this.run.dualScale(now));
  }

  /** Lowers μ if the subproblem is solved, or if the miss that it was raised for has gone. */
  schedule(now: Totals, isNewton: bool): void {
    const before = this.merit.barrier;
    this.scale = this.estimates.areHeld ? this.run.dualScale(now) : 1;
    this.mostBarrier = LARGEST_BARRIER * max(1, abs(now.multiplierWork) / this.stages);
    if (this.isSolved(now, isNewton)) {
      this.lowerBarrier();
      this.merit.barrier *= this.scale;
    }
    this.merit.barrier = min(this.merit.barrier, min(before, this.mostBarrier));
  }

  update(now: Totals, isNewton: bool): bool {
    const estimates = this.estimates;
    const before = this.merit.barrier;
    const delta = this.delta;
    this.schedule(now, isNewton);
    const harmless = max(before / (this.scale * this.stages), 0.1 * this.run.limits.tolerance);
    const creeps = isNewton && estimates.lag > max(0.25 * this.lastLag, harmless);
    if (creeps) this.delta = max(delta / DELTA_FACTOR, LEAST_DELTA);
    this.lastLag = isNewton && estimates.lag > 0 && !creeps ? estimates.lag : Infinity;

    // Estimates that followed every step could go round in a circle.
    const error = this.errorAt(now);
    const isSolved = this.merit.barrier !== before || this.isSolved(now, isNewton);
    if (isSolved || creeps || error < 0.9 * this.leastError) {
      estimates.adopt(now, this.merit.softDynamics, sqrt(this.delta / USUAL_DELTA));
      this.leastError = isSolved ? Infinity : error;
    }
    this.send(false);
    const isNew = this.merit.barrier !== before || this.delta !== delta || estimates.areHeld !== this.wereHeld;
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
