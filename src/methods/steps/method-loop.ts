/** The outline of every method: the endings, the scales, saddle points and recovery, around steps of its own. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { Rest } from "../scaling/rescaling.ts";
import { ProgressWatch } from "./progress-watch.ts";
import { Restoration } from "./restoration.ts";
import { type Beginning, isFinitePoint, type Run, type Status } from "./run.ts";

/** New starts from a feasible point at which no step helps. */
const MOST_RESTARTS = 2;

export abstract class MethodLoop {
  protected readonly watch: ProgressWatch;
  protected now!: Totals;
  protected readonly restoration: Restoration;
  private restarts = 0;

  constructor(
    protected readonly run: Run,
    protected readonly beginning: Beginning,
  ) {
    this.restoration = new Restoration(run);
    this.watch = new ProgressWatch(run);
  }

  solve(): Status {
    const { run } = this;
    if (!isFinitePoint(this.linearize())) return "evaluation-error";
    for (let ending: Status | undefined; ; ) {
      while (this.keepScales(this.rest) && this.rest === "ended");
      const limit = this.visit();
      if (run.error(this.now) <= run.limits.tolerance) ending = this.leaveSaddle(limit);
      else if (run.rescaling.hasRunAway(this.now)) ending = "unbounded";
      else ending = limit ?? this.iterate();
      if (ending) return ending;
    }
  }

  /** One step, or a change of subproblem. Undefined unless that ends the solve. */
  protected abstract iterate(): Status | undefined;

  /** Evaluates at the iterate, and keeps the totals as `now`. */
  protected abstract linearize(): Totals;

  /** Logs the point. Returns the limit that ends the solve there, if any. */
  protected abstract visit(): Status | undefined;

  /** Whether the iterate has nearly come to rest, so that the scales may shrink to fit it. */
  protected abstract get isSettled(): boolean;

  /** The scales have changed, and the multipliers have grown by this factor. */
  protected abstract rescaled(factor: number): void;

  /** The first-order conditions hold. That is the end, unless a way leads down from here. */
  protected abstract leaveSaddle(limit: Status | undefined): Status | undefined;

  /** Begins again from the point as it is, with no multipliers. */
  protected abstract restart(): void;

  /** Undefined when the violation has fallen enough for the method to go on. */
  protected restoreFeasibility(): Status | undefined {
    return this.restoration.restore(this.now);
  }

  /** No step helps: restores feasibility if that is what is lacking, and begins again. */
  protected recover(): Status | undefined {
    const { run } = this;
    if (!isFinitePoint(this.linearize())) return "stalled";
    if (run.program.isLate) return "time-limit";
    if (run.rescaling.hasRunAway(this.now, true)) return "unbounded";
    this.keepScales("ended");
    const isFeasible = this.now.violation <= run.limits.tolerance;
    if (isFeasible && this.restarts++ >= MOST_RESTARTS) return "stalled";
    const ending = isFeasible ? undefined : this.restoreFeasibility();
    if (ending) return ending;
    this.restart();
    this.watch.forget();
    return isFinitePoint(this.linearize()) ? undefined : "stalled";
  }

  private get rest(): Rest {
    if (this.run.error(this.now) <= this.run.limits.tolerance) return "ended";
    return this.isSettled ? "settled" : "moving";
  }

  private keepScales(rest: Rest): boolean {
    const factor = this.beginning.settlesForMiss ? undefined : this.run.rescaling.adapt(this.now, rest);
    if (!factor) return false;
    this.rescaled(factor);
    this.watch.forget();
    this.linearize();
    return true;
  }
}
