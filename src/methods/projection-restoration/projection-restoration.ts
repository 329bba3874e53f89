/** Engersbach and Gruver's method, with every iterate feasible. spec/projection-restoration.md states it. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { BarrierLoop } from "../steps/barrier-loop.ts";
import { BarrierProblem } from "../steps/barrier-problem.ts";
import type { CurvedSearch } from "../steps/curved-search.ts";
import { FEASIBLE, restoreFromAfar } from "../steps/feasible-start.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { RestoringSearch } from "./projection-search.ts";

class ProjectionRestoration extends BarrierLoop<BarrierProblem> {
  /** The count of iterations when the last restoration from afar ended. */
  private restoredAt = -1;

  protected iterate(): Status | undefined {
    const isAfar = this.isFresh && this.now.violation > FEASIBLE && this.run.iterations > this.restoredAt;
    return isAfar ? this.restore() : this.project();
  }

  private restore(): Status | undefined {
    const { run, subproblem } = this;
    const limit = restoreFromAfar(run, subproblem.barrier);
    this.restoredAt = run.iterations;
    subproblem.restart(subproblem.barrier);
    this.now = run.program.linearize();
    return limit;
  }

  /** One cycle: a projection increment, with a search that restores each point that it tries. */
  private project(): Status | undefined {
    const { run, subproblem, search, now } = this;
    if (!this.isFresh && subproblem.update(now, now.violation <= FEASIBLE)) search.forget();
    this.isFresh = false;
    this.recenter();
    let step = this.increment();
    // Restoration removes only what the linear model misses, so the increment itself must stay on that model.
    const allowedMiss = Math.max(Math.min(FEASIBLE, subproblem.barrier), now.violation) / 2;
    if (step && subproblem.stiffenFor(now, step, allowedMiss)) {
      subproblem.setBarrier(subproblem.barrier);
      step = this.increment();
    }
    if (!step) return this.recover();
    run.iterations++;
    subproblem.weighFor(step);
    return this.moveAlong(step);
  }

  /** Equations (15) and (16) in one solve: δx = −H·P·∇f − H Aᵀ(A H Aᵀ)⁻¹c. */
  private increment(): Totals | undefined {
    const { program } = this.run;
    const isConvex = this.search.damping.convexify(program);
    return isConvex ? this.unblocked(program.newtonStep()) : undefined;
  }

  protected override newSearch(): CurvedSearch {
    return new RestoringSearch(this.run.program, this.subproblem.merit);
  }
}

export const projectionRestoration = (run: Run, beginning: Beginning): Status =>
  new ProjectionRestoration(run, beginning, new BarrierProblem(run, beginning.barrier)).solve();
