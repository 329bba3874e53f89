/** A primal-dual barrier method with a filter line search. spec/interior-point.md states it. */

import { BarrierLoop } from "../steps/barrier-loop.ts";
import { BarrierProblem } from "../steps/barrier-problem.ts";
import type { CurvedSearch } from "../steps/curved-search.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { FilterSearch } from "./filter-search.ts";

/** δ falls when a full step would leave more than this share of the rows' residuals. */
const ROW_SHARE = 0.1;

class InteriorPoint extends BarrierLoop<BarrierProblem> {
  protected iterate(): Status | undefined {
    const { run, subproblem, search } = this;
    const { program } = run;
    if (this.isFresh) this.estimateMultipliers();
    else if (subproblem.update(this.now)) search.forget();
    this.isFresh = false;
    this.recenter();
    // The inertia is right exactly when the reduced Hessian is positive definite.
    if (!search.damping.convexify(program)) return this.recover();

    const step = this.unblocked(program.newtonStep());
    run.iterations++;
    subproblem.stiffenFor(this.now, step, ROW_SHARE * Math.max(Math.sqrt(this.now.rowSquares), run.limits.tolerance));
    return this.moveAlong(step);
  }

  /** Least-squares multipliers, so that the first Hessian has the constraints' curvature. */
  private estimateMultipliers(): void {
    const { program } = this.run;
    const { records } = program;
    records.write("residuals", 0);
    program.set("damping", 1);
    if (program.factorNewton()) {
      program.newtonStep();
      records.write("multipliers", records.read("multiplierStep"));
      records.write("costates", records.read("costateStep"));
    }
    this.now = program.linearize();
  }

  protected override newSearch(): CurvedSearch {
    return new FilterSearch(this.run.program, this.subproblem.merit);
  }
}

export const interiorPoint = (run: Run, beginning: Beginning): Status =>
  new InteriorPoint(run, beginning, new BarrierProblem(run, beginning.barrier)).solve();
