/** A barrier method's subproblem, and the times when its μ must rise again. Portable: the guidance core compiles it too. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { CurvedSearch } from "./curved-search.ts";
import type { Merit } from "./merit.ts";
import type { Run } from "./run.ts";

/** μ where the active bounds are no longer known. */
export const FRESH_BARRIER = 1e-2;
const MOST_BLOCKED = 4;

/** A warm step that is this many times longer than its bounds allow raises μ to within this range. */
const WARM_BLOCKED = 10;
const LEAST_WARM_BARRIER = 1e-4;
const MOST_WARM_BARRIER = 1e-3;

/** The problem that a method's steps solve for now. Each change is sent to the kernels at once. */
export interface Subproblem {
  readonly merit: Merit;
  readonly barrier: number;
  /** Changes μ from outside the schedule, as after a change of scale. */
  setBarrier(barrier: number): void;
  /** Begins again from the point as it is, with no multipliers but the barrier's. */
  restart(barrier: number): void;
  isSolved(now: Totals, afterNewtonStep: boolean): boolean;
  /** Weighs the violation in the merit so that this step leads downhill. */
  weighFor(step: Totals): void;
}

/** Steps that keep running into bounds, far from the optimum, show that μ fell too soon. */
export function recenter(run: Run, subproblem: Subproblem, search: CurvedSearch, now: Totals): void {
  const barrier = subproblem.barrier;
  if (search.blocked < MOST_BLOCKED || run.error(now) < 100 * barrier || barrier >= FRESH_BARRIER) return;
  subproblem.setBarrier(Math.min(10 * barrier, FRESH_BARRIER));
  search.blocked = 0;
  search.forget();
}

/** A warm start that runs into its bounds has the wrong ones active. A larger μ lets them change many at a time. */
export function unblocked(run: Run, subproblem: Subproblem, search: CurvedSearch, now: Totals, step: Totals): Totals {
  const wanted = Math.min(MOST_WARM_BARRIER, 0.1 * run.error(now));
  if (step.gapUse < WARM_BLOCKED || wanted < 3 * subproblem.barrier) return step;
  subproblem.setBarrier(Math.min(wanted, Math.max(LEAST_WARM_BARRIER, 30 * subproblem.barrier)));
  search.forget();
  return run.program.newtonStep(true);
}
