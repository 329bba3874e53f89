/** The default method. spec/method.md states it. */
import type { Totals } from "../kernels/figures.ts";
import { CurvedSearch } from "./curved-search.ts";
import { JamWatch } from "./jam-watch.ts";
import type { Beginning } from "./methods.ts";
import { Penalty } from "./penalty.ts";
import { Restoration } from "./restoration.ts";
import { isFinitePoint, type Run, type Status } from "./run.ts";
import { mayBeSaddle, negativeCurvature } from "./saddle.ts";

/** μ after a restoration or a saddle point, where the active bounds are no longer known. */
const FRESH_BARRIER = 1e-2;
/** Subproblems solved in a row with no fall in the violation, though δ fell a hundredfold each time. */
const MOST_STALLS = 4;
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
    this.watch = new JamWatch(run.program.plan.stageCount);
    this.search = new CurvedSearch(run.program, this.penalty.merit);
    this.isFresh = !beginning.isWarm;
    this.now = run.program.linearize();
  }

  solve(): Status {
    const { run, penalty } = this;
    if (!isFinitePoint(this.now)) return "evaluation-error";
    for (let ending: Status | undefined; ; ) {
      this.keepScales();
      const { now, search } = this;
      const limit = run.visit(now, { stage: "optimizing", barrier: penalty.barrier, damping: search.damping.value, stepLength: search.length });
      if (run.error(now) <= run.limits.tolerance) ending = this.leaveSaddle(limit);
      else if (run.rescaling.hasRunAway(now)) ending = "unbounded";
      else ending = limit ?? this.iterate();
      if (ending) return ending;
    }
  }

  private iterate(): Status | undefined {
    const { run, penalty, search } = this;
    const { program } = run;
    if (!this.isFresh && penalty.update(this.now)) search.forget();
    this.isFresh = false;
    if (penalty.stalls >= MOST_STALLS) return this.beginning.settlesForMiss ? "infeasible" : this.recover();
    if (!search.damping.convexify(program, () => program.factorNewton())) return this.recover();

    const step = this.unblocked(program.newtonStep());
    run.iterations++;
    penalty.weighFor(step);
    const moved = search.move(this.now, step, run.error(this.now));
    this.now = moved ?? this.now;
    return !moved || this.watch.isJammed(moved, search.length, search.damping.value) ? this.recover() : undefined;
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

  private keepScales(): void {
    const { run, penalty, now } = this;
    const hasSettled = run.error(now) <= run.limits.tolerance || (!this.isFresh && penalty.isSolved(now));
    const factor = this.beginning.settlesForMiss ? undefined : run.rescaling.adapt(now, hasSettled);
    if (!factor) return;
    penalty.setBarrier(penalty.barrier * Math.max(factor, 1));
    this.search.forget();
    this.watch.forget();
    this.now = run.program.linearize();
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
    const { run, penalty, now } = this;
    const isFeasible = now.violation <= run.limits.tolerance;
    if (run.rescaling.hasRunAway(now, true)) return "unbounded";
    if (!isFinitePoint(run.program.linearize()) || (isFeasible && this.restarts++ >= MOST_RESTARTS)) return "stalled";
    const ending = isFeasible ? undefined : this.restoration.restore(now);
    if (ending) return ending;
    penalty.restart(Math.max(penalty.barrier, FRESH_BARRIER));
    this.search = new CurvedSearch(run.program, penalty.merit);
    this.watch.forget();
    this.isFresh = true;
    this.now = run.program.linearize();
    return undefined;
  }
}

export const augmentedLagrangian = (run: Run, beginning: Beginning): Status => new AugmentedLagrangian(run, beginning).solve();
