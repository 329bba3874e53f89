/** The default method. spec/method.md states it. */
import type { Totals } from "../kernels/figures.ts";
import { CurvedSearch } from "./curved-search.ts";
import { JamWatch } from "./jam-watch.ts";
import type { Beginning } from "./methods.ts";
import { Penalty } from "./penalty.ts";
import type { Rest } from "./rescaling.ts";
import { Restoration } from "./restoration.ts";
import { isFinitePoint, type Run, type Status } from "./run.ts";
import { mayBeSaddle, negativeCurvature } from "./saddle.ts";

/** μ after a restoration or a saddle point, where the active bounds are no longer known. */
const FRESH_BARRIER = 1e-2;
/** Subproblems solved in a row with no fall in the violation, though δ fell a hundredfold each time. */
const MOST_STALLS = 4;
const MOST_BLOCKED = 4;
/** New starts from a feasible point at which no step helps. */
const MOST_RESTARTS = 2;

/** A warm step that is this many times longer than its bounds allow raises μ to within this range. */
const WARM = { blocked: 10, least: 1e-4, most: 1e-3 };

class AugmentedLagrangian {
  private readonly penalty: Penalty;
  private readonly restoration: Restoration;
  private readonly watch: JamWatch;
  private search: CurvedSearch;
  private now: Totals;
  /** Whether the multipliers are still placeholders, which say nothing about how well the subproblem is solved. */
  private isFresh: boolean;
  private restarts = 0;

  constructor(
    private readonly run: Run,
    private readonly beginning: Beginning,
  ) {
    this.penalty = new Penalty(run, beginning.barrier, beginning.settlesForMiss);
    this.restoration = new Restoration(run);
    this.watch = new JamWatch(run);
    this.search = new CurvedSearch(run.program, this.penalty.merit);
    this.isFresh = !beginning.isWarm;
    this.now = run.program.linearize();
  }

  solve(): Status {
    const { run, penalty } = this;
    if (!isFinitePoint(this.now)) return "evaluation-error";
    for (let ending: Status | undefined; ; ) {
      while (this.keepScales(this.rest) && this.rest === "ended");
      const { now, search } = this;
      const limit = run.visit(now, {
        stage: "optimizing",
        barrier: penalty.barrier,
        damping: search.damping.value,
        stepLength: search.length,
      });
      if (run.error(now) <= run.limits.tolerance) ending = this.leaveSaddle(limit);
      else if (run.rescaling.hasRunAway(now)) ending = "unbounded";
      else ending = limit ?? this.iterate();
      if (ending) return ending;
    }
  }

  private iterate(): Status | undefined {
    const { run, penalty, search } = this;
    const { program } = run;
    if (!this.isFresh && penalty.update(this.now, search.wasNewton)) search.forget();
    this.isFresh = false;
    this.recenter();
    if (penalty.stalls >= MOST_STALLS) return this.beginning.settlesForMiss ? "infeasible" : this.recover();
    if (!search.damping.convexify(program, () => program.factorNewton())) return this.recover();

    const step = this.unblocked(program.newtonStep());
    run.iterations++;
    penalty.weighFor(step);
    const moved = search.move(this.now, step, run.error(this.now));
    this.now = moved ?? this.now;
    return !moved || this.watch.isJammed(moved, search.length, search.damping.value) ? this.recover() : undefined;
  }

  /** Steps that keep running into bounds, far from the optimum, show that μ fell too soon. */
  private recenter(): void {
    const { run, penalty, search } = this;
    if (
      search.blocked < MOST_BLOCKED ||
      run.error(this.now) < 100 * penalty.barrier ||
      penalty.barrier >= FRESH_BARRIER
    )
      return;
    penalty.setBarrier(Math.min(10 * penalty.barrier, FRESH_BARRIER));
    search.blocked = 0;
    search.forget();
  }

  /** A warm start that runs into its bounds has the wrong ones active. A larger μ lets them change many at a time. */
  private unblocked(step: Totals): Totals {
    const { run, penalty, now } = this;
    const wanted = Math.min(WARM.most, 0.1 * run.error(now));
    if (!this.beginning.isWarm || step.gapUse < WARM.blocked || wanted < 3 * penalty.barrier) return step;
    penalty.setBarrier(Math.min(wanted, Math.max(WARM.least, 30 * penalty.barrier)));
    this.search.forget();
    return run.program.newtonStep(true);
  }

  private keepScales(rest: Rest): boolean {
    const { run, penalty } = this;
    const factor = this.beginning.settlesForMiss ? undefined : run.rescaling.adapt(this.now, rest);
    if (!factor) return false;
    penalty.setBarrier(penalty.barrier * Math.max(factor, 1));
    this.search.forget();
    this.watch.forget();
    this.now = run.program.linearize();
    return true;
  }

  private get rest(): Rest {
    const { run, now } = this;
    if (run.error(now) <= run.limits.tolerance) return "ended";
    return !this.isFresh && this.penalty.isSolved(now, this.search.wasNewton) ? "settled" : "moving";
  }

  /** The first-order conditions hold. That is the end, unless the objective curves down along the constraints. */
  private leaveSaddle(limit: Status | undefined): Status | undefined {
    const { run, search, penalty, now } = this;
    const direction = mayBeSaddle(search) ? negativeCurvature(run, now) : undefined;
    if (!direction) return "optimal";
    if (limit) return limit;
    penalty.weighFor(direction);
    const moved = search.escape(now, direction);
    if (!moved) return "optimal";
    run.iterations++;
    this.now = moved;
    penalty.setBarrier(Math.max(penalty.barrier, FRESH_BARRIER));
    return undefined;
  }

  /** No step helps: restores feasibility if that is what is lacking, and begins again with new multipliers. */
  private recover(): Status | undefined {
    const { run, penalty } = this;
    if (run.rescaling.hasRunAway(this.now, true)) return "unbounded";
    if (!isFinitePoint(run.program.linearize())) return "stalled";
    this.keepScales("ended");
    const isFeasible = this.now.violation <= run.limits.tolerance;
    if (isFeasible && this.restarts++ >= MOST_RESTARTS) return "stalled";
    const ending = isFeasible ? undefined : this.restoration.restore(this.now);
    if (ending) return ending;
    penalty.restart(Math.max(penalty.barrier, FRESH_BARRIER));
    this.search = new CurvedSearch(run.program, penalty.merit);
    this.watch.forget();
    this.isFresh = true;
    this.now = run.program.linearize();
    return undefined;
  }
}

export const augmentedLagrangian = (run: Run, beginning: Beginning): Status =>
  new AugmentedLagrangian(run, beginning).solve();
