/** The outer loop of the augmented Lagrangian: the barrier μ, the penalty δ and the estimates λ. Portable: the guidance core compiles it too. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { centerMultipliers } from "../steps/inside-bounds.ts";
import { Merit } from "../steps/merit.ts";
import type { Run } from "../steps/run.ts";
import type { Subproblem } from "../steps/subproblem.ts";

/** Folding a row in with weight 1/δ loses about −log₁₀ δ digits, so δ goes below this only when a row will not come in. */
const USUAL_LEAST_DELTA = 1e-9;
const LEAST_DELTA = 1e-15;
/** A soft first penalty lets the objective run off before the constraints can hold it. Divided by the stages. */
const FIRST_DELTA = 1e-7;
const LARGEST_BARRIER = 0.1;
/** The subproblem counts as solved at this many times μ. Where Newton's method has taken hold, μ can fall sooner. */
const SOLVED = 3;
const SOLVED_AFTER_NEWTON_STEP = 100;
/**
 * After this many steps that are far from Newton's, the problem is rough, and a small μ would leave it to creep along its
 * bounds. Each subproblem is then solved to this share of the usual error, and μ falls slowly unless that was quick.
 */
const ROUGH_STEPS = 20;
const ROUGH_SHARE = 0.1;
const SLOW_FALL = 0.3;
/** The merit's least stiffness, times the stages squared: a trajectory may then be off by about 5% for a tenth of its cost. */
const LEAST_MERIT_STIFFNESS = 100;
/** The step meets the dynamics exactly, so their stiffness in the merit may pass 1/δ. This keeps it finite. */
const MOST_MERIT_STIFFNESS = 1e30;
const FEWEST_STAGES = 30;

export class Penalty implements Subproblem {
  readonly merit: Merit = new Merit();
  /** How many subproblems in a row were solved without a fall in the violation. */
  stalls: number = 0;
  protected delta: number;
  protected readonly stages: number;
  protected lastViolation: number = Infinity;
  private bestProgress: number = Infinity;
  private meritStiffness: number = 0;
  /** The steps so far that were far from Newton's, and all those on the present μ. */
  private roughSteps: number = 0;
  private stepsOnBarrier: number = 0;

  constructor(
    protected readonly run: Run,
    barrier: number,
  ) {
    this.stages = run.program.plan.stageCount;
    this.delta = Math.max(FIRST_DELTA / this.stages, USUAL_LEAST_DELTA);
    this.merit.barrier = barrier;
    this.send(false);
  }

  get barrier(): number {
    return this.merit.barrier;
  }

  /** Changes μ from outside the schedule, as after a change of scale. */
  setBarrier(barrier: number): void {
    this.merit.barrier = Math.max(this.run.limits.tolerance / 20, Math.min(LARGEST_BARRIER, barrier));
    this.lastViolation = this.bestProgress = Infinity;
    this.send(false);
  }

  /** Begins again from the point as it is, with no multipliers but the barrier's. */
  restart(barrier: number): void {
    this.delta = Math.max(this.delta, USUAL_LEAST_DELTA);
    this.stalls = 0;
    this.setBarrier(barrier);
    centerMultipliers(this.run.program, this.barrier);
  }

  isSolved(now: Totals, isNewton: boolean): boolean {
    const error = Math.max(now.dualError, now.centrality) / this.run.dualScale(now);
    const allowed = (isNewton ? SOLVED_AFTER_NEWTON_STEP : SOLVED) * (this.roughSteps > ROUGH_STEPS ? ROUGH_SHARE : 1);
    return Math.max(error, now.shiftedViolation * this.stages) <= allowed * this.barrier;
  }

  /** Sets the subproblem for the next step. True if it is a new one, whose merit cannot be compared with the last. */
  update(now: Totals, isNewton: boolean): boolean {
    const run = this.run;
    const isSolved = this.isSolved(now, isNewton);
    this.stepsOnBarrier++;
    if (!isNewton) this.roughSteps++;
    const progress = now.violationSum + (1e-3 * now.dualError) / run.dualScale(now);
    const adopts = isSolved || progress < 0.9 * this.bestProgress;
    if (adopts) this.bestProgress = isSolved ? Infinity : progress;
    const harmless = Math.max(this.barrier / this.stages, 0.1 * run.limits.tolerance);
    if (isSolved && now.violation > Math.max(0.25 * this.lastViolation, harmless)) {
      this.delta = Math.max(this.delta / 100, LEAST_DELTA);
      this.stalls++;
    } else if (isSolved) {
      this.lowerBarrier();
      // A subproblem that is solved but for its centrality would only cost a step.
      const rest = Math.max(now.dualError / run.dualScale(now), now.violation * this.stages);
      if (rest < SOLVED_AFTER_NEWTON_STEP * this.barrier) this.lowerBarrier();
      this.delta = Math.min(this.delta, Math.max((1e-2 * this.barrier) / this.stages, USUAL_LEAST_DELTA));
      this.stalls = 0;
    }
    if (isSolved) this.lastViolation = now.violation;
    // Most of the violation is what δ leaves, as where a row's gradient vanishes.
    const lags = isNewton && now.shiftedViolation < 0.5 * now.violation && now.violation > 0.01 * run.limits.tolerance;
    if (lags) this.delta = Math.max(this.delta / 10, LEAST_DELTA);
    this.send(adopts, now);
    return isSolved;
  }

  /**
   * Weighs the violation in the merit just enough for the step to lead downhill. The step's own 1/δ would
   * refuse every move that leaves the constraints' curved surface by more than a hair.
   */
  weighFor(step: Totals): void {
    // A defect in every stage adds up along the trajectory, so on a fine grid it outweighs a row.
    const ratio = Math.max(1, this.stages / FEWEST_STAGES);
    const pull = -(ratio * step.dynamicSlope + step.rowSlope);
    const needed = pull > 0 ? (step.slope + step.estimateSlope + Math.max(0, step.curvature) / 2) / pull : 0;
    const stages = Math.max(this.stages, FEWEST_STAGES);
    const least = (LEAST_MERIT_STIFFNESS * stages * stages) / ratio;
    this.meritStiffness = Math.min(
      MOST_MERIT_STIFFNESS,
      Math.max(Math.max(least, 4 * needed), this.meritStiffness / 4),
    );
    this.merit.rowStiffness = Math.min(1 / this.delta, this.meritStiffness);
    this.merit.dynamicStiffness = ratio * this.meritStiffness;
  }

  protected lowerBarrier(): void {
    const barrier = this.barrier;
    const isSlow = this.roughSteps > ROUGH_STEPS && this.stepsOnBarrier > 2;
    const share = isSlow ? SLOW_FALL : Math.min(0.15, Math.sqrt(barrier));
    this.merit.barrier = Math.max(this.run.limits.tolerance / 20, share * barrier);
    this.stepsOnBarrier = 0;
  }

  protected send(adopts: boolean, now: Totals | undefined = undefined): void {
    const merit = this.merit;
    const run = this.run;
    if (adopts && now) now.estimateWork = now.multiplierWork;
    merit.objectiveWeight = run.scaling.objectiveWeight;
    merit.rowStiffness = merit.dynamicStiffness = 1 / this.delta;
    merit.sendTo(run.program);
    run.program.set("adopt", adopts ? 1 : 0);
  }
}
