/** The stabilized linearly constrained Lagrangian method. spec/stabilized-lcl.md states it. */

import { ActiveSetLoop } from "../steps/active-set/active-set-loop.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { LinearlyConstrained } from "./subproblem.ts";

/** ρ, for an objective of size 1. A large one confines each subproblem to a hair's breadth around its anchor. */
const PENALTY = { first: 0.1, afterRecovery: 1e4, most: 1e8 };
/** σ, for an objective of size 1. */
const ELASTIC_WEIGHT = { first: 100, most: 1e4 };
/** τ: the factor on ρ after a failure, and on σ either way. After a success, ρ falls by the second. */
const [GROWTH, PENALTY_DECAY] = [10, 2];
/** η₀, and the powers α and β of ρ by which η is reset after a failure and lowered after a success. */
const [FIRST_ALLOWANCE, RESET_POWER, LOWERING_POWER] = [1, 0.1, 0.9];
/** No ω is larger. */
const LOOSEST_TOLERANCE = 5e-4;
/** Far from a solution, a new linearization is worth more than the last digits of the old subproblem. */
const MOST_MINOR_STEPS = 3;

class StabilizedLcl extends ActiveSetLoop<LinearlyConstrained> {
  /** ρ, σ, η and ω. */
  private penalty = PENALTY.first;
  private elasticWeight = ELASTIC_WEIGHT.first;
  private allowance = FIRST_ALLOWANCE;
  private tolerance = LOOSEST_TOLERANCE;
  private anchorViolation = Infinity;
  /** Steps on the present subproblem; 0 if there is none. */
  private minorSteps = 0;

  /** One step on the subproblem, after a new one has been set if the last is finished. */
  protected iterate(): Status | undefined {
    const isCutShort = this.minorSteps === MOST_MINOR_STEPS;
    let error = this.minorSteps === 0 || isCutShort ? 0 : this.poseSubproblem();
    if (error <= this.tolerance) {
      if (this.minorSteps > 0) this.judgeSolution(isCutShort);
      if (this.penalty > PENALTY.most) return this.startAgain();
      error = this.run.error(this.now);
      this.beginSubproblem(error);
    }
    this.minorSteps++;
    return this.takeStep(error) ? undefined : this.startAgain();
  }

  protected forget(): void {
    this.minorSteps = 0;
  }

  /** Returns the subproblem's optimality error. */
  private poseSubproblem(): number {
    const { violation, dualError } = this.flat.pose(this.stepper.qp.curvature);
    return Math.max(violation, dualError / this.run.dualScale(this.now));
  }

  /** Keeps the subproblem's solution if it is feasible enough; otherwise goes back, and relies more on the penalty. */
  private judgeSolution(isCutShort: boolean): void {
    if (this.now.violation <= Math.max(this.allowance, this.anchorViolation, this.run.limits.tolerance)) {
      if (!isCutShort) this.allowance /= 1 + this.penalty ** LOWERING_POWER;
      this.penalty = Math.max(PENALTY.first, this.penalty / PENALTY_DECAY);
      this.elasticWeight = Math.min(ELASTIC_WEIGHT.most, GROWTH * this.elasticWeight);
      // A subproblem that was cut short has not been posed, so the true linearization still stands.
      if (isCutShort) return;
    } else {
      this.flat.returnToAnchor();
      this.penalty *= GROWTH;
      this.elasticWeight /= GROWTH;
      this.allowance = FIRST_ALLOWANCE / (1 + this.penalty ** RESET_POWER);
    }
    this.linearize();
  }

  private beginSubproblem(error: number): void {
    const { flat, run, now } = this;
    const { qp, search, convex } = this.stepper;
    const objectiveSize = run.program.plan.stageCount;
    flat.anchorHere(this.penalty * objectiveSize);
    qp.estimates.set(flat.y);
    qp.curvature.fill(0);
    qp.changeLimit = (this.elasticWeight + GROWTH * this.penalty * now.violation) * objectiveSize;
    convex.elasticPrice = { weight: qp.changeLimit, center: qp.estimates };
    search.forget();
    this.anchorViolation = now.violation;
    this.tolerance = Math.max(Math.min(LOOSEST_TOLERANCE, error ** 2 / 2), run.limits.tolerance);
    this.minorSteps = 0;
  }

  private startAgain(): Status | undefined {
    this.penalty = Math.min(this.penalty, PENALTY.afterRecovery);
    this.elasticWeight = ELASTIC_WEIGHT.first;
    this.allowance = FIRST_ALLOWANCE;
    return this.recover();
  }
}

export const stabilizedLcl = (run: Run, beginning: Beginning): Status =>
  new StabilizedLcl(run, beginning, new LinearlyConstrained(run.program)).solve();
