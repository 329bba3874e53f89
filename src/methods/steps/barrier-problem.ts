/** The subproblem of the methods that keep the equations as constraints: minimize ω·f − μ Σ log(gaps) with c = 0. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { centerMultipliers } from "./inside-bounds.ts";
import { Merit } from "./merit.ts";
import type { Run } from "./run.ts";
import type { Subproblem } from "./subproblem.ts";

/** A step meets the linearized rows up to δ·dy. Folding them in loses about −log₁₀ δ digits, so δ falls only at need. */
const [USUAL_DELTA, LEAST_DELTA] = [1e-9, 1e-15];
const LARGEST_BARRIER = 0.1;
/** κ_ε: the subproblem counts as solved at this many times μ. */
const SOLVED = 10;
/** The least K is this times the stages squared, since a defect in every stage adds up along the trajectory. */
const LEAST_STIFFNESS = 100;
const FEWEST_STAGES = 30;

/** μ within its range. The least is small enough for z·gap to meet the tolerance. */
export const allowedBarrier = (run: Run, barrier: number): number =>
  Math.max(run.limits.tolerance / 20, Math.min(LARGEST_BARRIER, barrier));

/** Linear at first and superlinear later, after Wächter and Biegler. */
export const nextBarrier = (barrier: number): number => Math.min(0.2 * barrier, barrier ** 1.5);

/** How far the point is from stationary and from the central path, whatever its violation. */
export const centralError = (run: Run, now: Totals): number =>
  Math.max(now.dualError, now.centrality) / run.dualScale(now);

export class BarrierProblem implements Subproblem {
  /** The augmented Lagrangian at the latest multipliers. */
  readonly merit = new Merit();
  private delta = USUAL_DELTA;

  constructor(
    private readonly run: Run,
    barrier: number,
  ) {
    this.setBarrier(barrier);
  }

  get barrier(): number {
    return this.merit.barrier;
  }

  setBarrier(barrier: number): void {
    const { merit, run } = this;
    merit.barrier = allowedBarrier(run, barrier);
    merit.objectiveWeight = run.scaling.objectiveWeight;
    merit.sendTo(run.program);
    run.program.set("stiffness", 1 / this.delta);
    run.program.set("adopt", 1);
  }

  restart(barrier: number): void {
    this.delta = USUAL_DELTA;
    this.setBarrier(barrier);
    centerMultipliers(this.run.program, this.barrier);
  }

  isSolved(now: Totals): boolean {
    return Math.max(centralError(this.run, now), now.violation, now.localViolation) <= SOLVED * this.barrier;
  }

  /** Lowers δ if the step misses the linearized rows by more than `allowed`. It holds from the next `update` or `setBarrier`. */
  stiffenFor(now: Totals, step: Totals, allowed: number): boolean {
    // |c + Ad|²
    const missed = Math.sqrt(Math.max(0, now.rowSquares + 2 * step.rowSlope + step.rowCurvature));
    const stiffens = missed > allowed && this.delta > LEAST_DELTA;
    if (stiffens) this.delta = Math.max(LEAST_DELTA, (0.3 * this.delta * allowed) / missed);
    else if (missed < 0.01 * allowed) this.delta = Math.min(USUAL_DELTA, 10 * this.delta);
    return stiffens;
  }

  /** K is just large enough for the step to lead downhill. */
  weighFor(step: Totals): void {
    const { merit } = this;
    const pull = -(step.dynamicSlope + step.rowSlope);
    const needed = pull > 0 ? (step.slope + step.estimateSlope + Math.max(0, step.curvature) / 2) / pull : 0;
    const least = LEAST_STIFFNESS * Math.max(this.run.program.plan.stageCount, FEWEST_STAGES) ** 2;
    const stiffness = Math.min(1 / this.delta, Math.max(least, 4 * needed, merit.rowStiffness / 4));
    merit.rowStiffness = merit.dynamicStiffness = stiffness;
  }

  /** Sets the subproblem for the next step. True if the last was solved and μ fell. */
  update(now: Totals, mayLower = true): boolean {
    const before = this.barrier;
    // The next step sets λ = y.
    now.estimateWork = now.multiplierWork;
    this.setBarrier(mayLower && this.isSolved(now) ? nextBarrier(before) : before);
    return this.barrier < before;
  }
}
