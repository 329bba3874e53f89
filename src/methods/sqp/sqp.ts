/** Regularized primal-dual SQP, with an equality-constrained step. spec/sqp.md states it. */

import { ActiveSetLoop } from "../steps/active-set/active-set-loop.ts";
import { FlatProgram } from "../steps/flat/flat-program.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { FlexibleSearch } from "./flexible-search.ts";

/** β: how much the other of the two errors counts in each measure of progress. */
const CROSS_WEIGHT = 1e-5;
/** The first bound on those measures, and the first tolerance τ of the subproblem. */
const [FIRST_BOUND, FIRST_TOLERANCE] = [1e3, 1e-2];
const LEAST_DELTA = 1e-14;
/** A smaller δ costs digits, so it waits until a step leaves more than this share of the violation. */
const SLOW = 0.25;

class Sqp extends ActiveSetLoop<FlatProgram> {
  private bounds = { violation: FIRST_BOUND, optimality: FIRST_BOUND };
  private tolerance = FIRST_TOLERANCE;

  protected iterate(): Status | undefined {
    const { run, stepper } = this;
    const before = this.now.violation;
    if (!this.takeStep(run.error(this.now))) return this.recover();
    if (this.now.violation > SLOW * before && this.isSubproblemSolved()) {
      this.tolerance /= 2;
      stepper.delta = Math.max(stepper.delta / 10, LEAST_DELTA);
    } else if (!this.hasProgressed()) return undefined;
    stepper.qp.estimates.set(this.flat.y);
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
  private isSubproblemSolved(): boolean {
    const { now, stepper, flat } = this;
    const shifted = stepper.qp.shiftedViolation(flat);
    return now.dualError / this.run.dualScale(now) <= this.tolerance && shifted < 0.1 * now.violation;
  }
}

export const sqp = (run: Run, beginning: Beginning): Status =>
  new Sqp(run, beginning, new FlatProgram(run.program)).solve();

export const flexibleSqp = (run: Run, beginning: Beginning): Status =>
  new Sqp(run, beginning, new FlatProgram(run.program), FlexibleSearch).solve();
