/** The outline of the methods with a barrier, whose iterate stays in the records. */

import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { CurvedSearch } from "./curved-search.ts";
import type { Merit } from "./merit.ts";
import { MethodLoop } from "./method-loop.ts";
import type { Beginning, Run, Status } from "./run.ts";
import { mayBeSaddle, negativeCurvature, undampedLeap } from "./saddle.ts";

/** μ after a restoration or a saddle point, where the active bounds are no longer known. */
const FRESH_BARRIER = 1e-2;
const MOST_BLOCKED = 4;

/** A warm step that is this many times longer than its bounds allow raises μ to within this range. */
const WARM = { blocked: 10, least: 1e-4, most: 1e-3 };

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

export abstract class BarrierLoop<Posed extends Subproblem> extends MethodLoop {
  protected search: CurvedSearch;
  /** Whether the multipliers are still placeholders, which say nothing about how well the subproblem is solved. */
  protected isFresh: boolean;

  constructor(
    run: Run,
    beginning: Beginning,
    protected readonly subproblem: Posed,
  ) {
    super(run, beginning);
    this.search = this.newSearch();
    this.isFresh = !beginning.isWarm;
  }

  /** A search with no history. The constructor calls it, before a subclass has fields of its own. */
  protected newSearch(): CurvedSearch {
    return new CurvedSearch(this.run.program, this.subproblem.merit);
  }

  /** Searches along the step that is in the records, and recovers if that leads nowhere. */
  protected moveAlong(step: Totals): Status | undefined {
    const { run, search } = this;
    const moved = search.move(this.now, step, run.error(this.now));
    this.now = moved ?? this.now;
    if (!moved && run.program.isLate) return "time-limit";
    return !moved || this.watch.isJammed(moved, search.length, search.damping.value) ? this.recover() : undefined;
  }

  /** Steps that keep running into bounds, far from the optimum, show that μ fell too soon. */
  protected recenter(): void {
    const { run, subproblem, search } = this;
    if (
      search.blocked < MOST_BLOCKED ||
      run.error(this.now) < 100 * subproblem.barrier ||
      subproblem.barrier >= FRESH_BARRIER
    )
      return;
    subproblem.setBarrier(Math.min(10 * subproblem.barrier, FRESH_BARRIER));
    search.blocked = 0;
    search.forget();
  }

  /** A warm start that runs into its bounds has the wrong ones active. A larger μ lets them change many at a time. */
  protected unblocked(step: Totals): Totals {
    const { run, subproblem, now } = this;
    const wanted = Math.min(WARM.most, 0.1 * run.error(now));
    if (!this.beginning.isWarm || step.gapUse < WARM.blocked || wanted < 3 * subproblem.barrier) return step;
    subproblem.setBarrier(Math.min(wanted, Math.max(WARM.least, 30 * subproblem.barrier)));
    this.search.forget();
    return run.program.newtonStep(true);
  }

  protected linearize(): Totals {
    this.now = this.run.program.linearize();
    return this.now;
  }

  protected visit(): Status | undefined {
    const { search } = this;
    return this.run.visit(this.now, {
      stage: "optimizing",
      barrier: this.subproblem.barrier,
      damping: search.damping.value,
      stepLength: search.length,
    });
  }

  protected get isSettled(): boolean {
    return !this.isFresh && this.subproblem.isSolved(this.now, this.search.wasNewton);
  }

  protected rescaled(factor: number): void {
    this.subproblem.setBarrier(this.subproblem.barrier * Math.max(factor, 1));
    this.search.forget();
  }

  /** The objective may curve down here, or a scale may hide its slope. */
  protected leaveSaddle(limit: Status | undefined): Status | undefined {
    const { run, search, subproblem, now } = this;
    const mayHideSlope = !this.beginning.isWarm && (search.length === 0 || search.damping.value > 0);
    const along = (direction: Totals | undefined, leastGain: number): Totals | undefined => {
      if (direction) subproblem.weighFor(direction);
      return direction && search.escape(now, direction, leastGain);
    };
    const moved =
      along(mayHideSlope ? undampedLeap(run) : undefined, 100 * run.limits.tolerance * run.program.plan.stageCount) ??
      along(mayBeSaddle(search) ? negativeCurvature(run, now) : undefined, 0);
    if (!moved) return "optimal";
    if (limit) {
      run.visit(moved, { stage: "optimizing", barrier: subproblem.barrier, damping: 0, stepLength: 1 });
      return limit;
    }
    run.iterations++;
    this.now = moved;
    subproblem.setBarrier(Math.max(subproblem.barrier, FRESH_BARRIER));
    return undefined;
  }

  protected restart(): void {
    this.subproblem.restart(Math.max(this.subproblem.barrier, FRESH_BARRIER));
    this.search = this.newSearch();
    this.isFresh = true;
  }
}
