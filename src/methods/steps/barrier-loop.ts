/** What the methods with a barrier do around their steps: the endings, the scales, saddle points and recovery. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { Rest } from "../scaling/rescaling.ts";
import { CurvedSearch } from "./curved-search.ts";
import type { Merit } from "./merit.ts";
import { JamWatch } from "./progress-watch.ts";
import { Restoration } from "./restoration.ts";
import type { Beginning } from "./run.ts";
import { isFinitePoint, type Run, type Status } from "./run.ts";
import { mayBeSaddle, negativeCurvature, undampedLeap } from "./saddle.ts";

/** μ after a restoration or a saddle point, where the active bounds are no longer known. */
const FRESH_BARRIER = 1e-2;
const MOST_BLOCKED = 4;
/** New starts from a feasible point at which no step helps. */
export const MOST_RESTARTS = 2;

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

export abstract class MethodLoop<Posed extends Subproblem> {
  protected readonly watch: JamWatch;
  protected search: CurvedSearch;
  protected now: Totals;
  /** Whether the multipliers are still placeholders, which say nothing about how well the subproblem is solved. */
  protected isFresh: boolean;
  private readonly restoration: Restoration;
  private restarts = 0;

  constructor(
    protected readonly run: Run,
    protected readonly beginning: Beginning,
    protected readonly subproblem: Posed,
  ) {
    this.restoration = new Restoration(run);
    this.watch = new JamWatch(run);
    this.search = this.newSearch();
    this.isFresh = !beginning.isWarm;
    this.now = run.program.linearize();
  }

  solve(): Status {
    const { run, subproblem } = this;
    if (!isFinitePoint(this.now)) return "evaluation-error";
    for (let ending: Status | undefined; ; ) {
      while (this.keepScales(this.rest) && this.rest === "ended");
      const { now, search } = this;
      const limit = run.visit(now, {
        stage: "optimizing",
        barrier: subproblem.barrier,
        damping: search.damping.value,
        stepLength: search.length,
      });
      if (run.error(now) <= run.limits.tolerance) ending = this.leaveSaddle(limit);
      else if (run.rescaling.hasRunAway(now)) ending = "unbounded";
      else ending = limit ?? this.iterate();
      if (ending) return ending;
    }
  }

  /** One step, or a change of subproblem. Undefined unless that ends the solve. */
  protected abstract iterate(): Status | undefined;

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

  private keepScales(rest: Rest): boolean {
    const { run, subproblem } = this;
    const factor = this.beginning.settlesForMiss ? undefined : run.rescaling.adapt(this.now, rest);
    if (!factor) return false;
    subproblem.setBarrier(subproblem.barrier * Math.max(factor, 1));
    this.search.forget();
    this.watch.forget();
    this.now = run.program.linearize();
    return true;
  }

  private get rest(): Rest {
    const { run, now } = this;
    if (run.error(now) <= run.limits.tolerance) return "ended";
    return !this.isFresh && this.subproblem.isSolved(now, this.search.wasNewton) ? "settled" : "moving";
  }

  /** The first-order conditions hold. That is the end, unless the objective curves down, or a scale hides its slope. */
  private leaveSaddle(limit: Status | undefined): Status | undefined {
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

  /** No step helps: restores feasibility if that is what is lacking, and begins again with new multipliers. */
  protected recover(): Status | undefined {
    const { run, subproblem } = this;
    if (run.rescaling.hasRunAway(this.now, true)) return "unbounded";
    if (!isFinitePoint(run.program.linearize())) return "stalled";
    this.keepScales("ended");
    const isFeasible = this.now.violation <= run.limits.tolerance;
    if (isFeasible && this.restarts++ >= MOST_RESTARTS) return "stalled";
    const ending = isFeasible ? undefined : this.restoration.restore(this.now);
    if (ending) return ending;
    subproblem.restart(Math.max(subproblem.barrier, FRESH_BARRIER));
    this.search = this.newSearch();
    this.watch.forget();
    this.isFresh = true;
    this.now = run.program.linearize();
    return undefined;
  }
}
