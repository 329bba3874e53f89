/** Betts's accelerated multiplier method. spec/penalty-and-multiplier.md states it. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { nextBarrier } from "../steps/barrier-problem.ts";
import { BettsCycle, GROWTH } from "../steps/betts/cycle.ts";
import { PenaltyFunction } from "../steps/betts/penalty-function.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";

/** The r with which a step meets the linearized rows, to about nine digits. Only a row that will not come in gets more. */
const RIGID = 5e8;

class MultiplierMethod extends BettsCycle {
  protected readonly rowEstimates = "kept";

  protected accelerate(): Totals | undefined {
    const { subproblem, now } = this;
    const { weight } = subproblem;
    // At a minimum of J, y = λ + 2rc is the least-squares estimate of section 3, with no error left.
    subproblem.estimate(now, "adopted");
    subproblem.pose(Math.max(weight, RIGID), nextBarrier(subproblem.barrier));
    const moved = this.extrapolate(GROWTH * weight);
    const after = moved ?? now;
    subproblem.estimate(after, "adopted");
    const isRigidEnough = weight >= RIGID && after.violation <= Math.max(now.violation / 4, this.run.limits.tolerance);
    subproblem.pose(isRigidEnough ? weight : GROWTH * weight, subproblem.barrier);
    this.search.forget();
    return moved;
  }

  /** Section 4.2: a Newton step on the Kuhn–Tucker conditions, equation (32), shortened until the next J falls. */
  private extrapolate(nextWeight: number): Totals | undefined {
    const { run, search, subproblem, now } = this;
    const { program } = run;
    if (!search.damping.convexify(program)) return undefined;
    const step = program.newtonStep();
    run.iterations++;
    subproblem.merit.rowStiffness = 2 * nextWeight;
    subproblem.weighFor(step);
    return search.move(now, step, run.error(now));
  }
}

export const multiplierMethod = (run: Run, beginning: Beginning): Status =>
  new MultiplierMethod(run, beginning, new PenaltyFunction(run, beginning.barrier)).solve();
