/** Regularized primal-dual SQP, with an equality-constrained step. spec/sqp.md states it. */
import { FlatProgram } from "../flat/flat-program.ts";
import type { Beginning } from "../methods.ts";
import type { Run, Status } from "../run.ts";
import { ActiveSetLoop } from "./active-set-loop.ts";

/** β: how much the other of the two errors counts in each measure of progress. */
const CROSS_WEIGHT = 1e-5;
/** The first bound on those measures, and the first tolerance τ of the subproblem. */
const [FIRST_BOUND, FIRST_TOLERANCE] = [1e3, 1e-2];
const LEAST_DELTA = 1e-14;

class Sqp extends ActiveSetLoop<FlatProgram> {
  private bounds = { violation: FIRST_BOUND, optimality: FIRST_BOUND };
  private tolerance = FIRST_TOLERANCE;

  protected iterate(): Status | undefined {
    if (!this.takeStep(this.run.error(this.now))) return this.recover();
    if (this.hasProgressed() || this.tightens()) this.stepper.qp.estimates.set(this.flat.y);
    return undefined;
  }

  protected forget(): void {
    this.bounds = { violation: FIRST_BOUND, optimality: FIRST_BOUND };
    this.tolerance = FIRST_TOLERANCE;
  }

  /** A V-iterate or an O-iterate. */
  private hasProgressed(): boolean {
    const { now, bounds } = this;
    const optimality = now.dualError / this.run.dualScale(now);
    if (now.violation + CROSS_WEIGHT * optimality <= bounds.violation / 2) bounds.violation /= 2;
    else if (CROSS_WEIGHT * now.violation + optimality <= bounds.optimality / 2) bounds.optimality /= 2;
    else return false;
    return true;
  }

  /** An M-iterate: the subproblem for this λ is solved, and what remains of the violation is due to δ. */
  private tightens(): boolean {
    const { now, stepper, flat } = this;
    const { estimates, system } = stepper.qp;
    let shifted = 0;
    for (let i = 0; i < estimates.length; i++)
      shifted = Math.max(shifted, Math.abs(flat.residuals[i] + system.give[i] * (estimates[i] - flat.y[i])));
    if (now.dualError / this.run.dualScale(now) > this.tolerance || shifted > 0.1 * now.violation) return false;
    this.tolerance /= 2;
    stepper.delta = Math.max(stepper.delta / 10, LEAST_DELTA);
    return true;
  }
}

export const sqp = (run: Run, beginning: Beginning): Status =>
  new Sqp(run, beginning, new FlatProgram(run.program)).solve();
