/** The cycle that Betts's two methods share: minimize J, then accelerate. spec/penalty-and-multiplier.md states it. */
import type { Totals } from "../../../compiler/kernels/settings-and-totals.ts";
import { BarrierLoop } from "../barrier-loop.ts";
import type { Status } from "../run.ts";
import type { PenaltyFunction } from "./penalty-function.ts";

/** κ: r grows at least by this factor from one minimization to the next. */
export const GROWTH = 10;
/** Cycles in a row that fail to halve the violation, after which the constraints may be inconsistent. */
const MOST_STALLS = 6;

export abstract class BettsCycle extends BarrierLoop<PenaltyFunction> {
  /** What λ of the rows is during a minimization. */
  protected abstract readonly rowEstimates: "kept" | "zero";
  private lastViolation = Infinity;
  private stalls = 0;

  /** From a minimum of J: poses the next J, and moves toward the constrained solution. Undefined if it stays. */
  protected abstract accelerate(): Totals | undefined;

  protected iterate(): Status | undefined {
    const isMinimum = !this.isFresh && this.subproblem.isSolved(this.now);
    this.isFresh = false;
    if (isMinimum && this.seemsInconsistent()) return this.recover();
    if (!isMinimum) return this.descend();

    const { iterations } = this.run;
    this.search.forget();
    this.now = this.accelerate() ?? this.now;
    return this.run.iterations > iterations ? undefined : this.descend();
  }

  /** One Newton step on J. */
  private descend(): Status | undefined {
    const { run, subproblem, search } = this;
    const { program } = run;
    subproblem.estimate(this.now, this.rowEstimates);
    this.recenter();
    if (!search.damping.convexify(program)) return this.recover();
    const step = this.unblocked(program.newtonStep());
    run.iterations++;
    subproblem.weighFor(step);
    return this.moveAlong(step);
  }

  private seemsInconsistent(): boolean {
    const { violation } = this.now;
    this.stalls = violation > Math.max(this.lastViolation / 2, this.run.limits.tolerance) ? this.stalls + 1 : 0;
    this.lastViolation = violation;
    if (this.stalls < MOST_STALLS) return false;
    [this.stalls, this.lastViolation] = [0, Infinity];
    return true;
  }
}
