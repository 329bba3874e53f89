/** The outline of every method: the endings, the scales, saddle points and recovery, around steps of its own. */

import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { Rest } from "../scaling/rescaling.ts";
import { ObjectiveAccuracy } from "./objective-accuracy.ts";
import { ProgressWatch } from "./progress-watch.ts";
import { dropRepeatedEnds } from "./repeated-ends.ts";
import { Restoration } from "./restoration.ts";
import { type Beginning, isFinitePoint, type Run, type Status } from "./run.ts";

/** New starts from a feasible point at which no step helps. */
const MOST_RESTARTS = 2;
/**
 * The multipliers' size, as the dual error's scale, from which the constraints may be degenerate. The objective's weight
 * grows with the stages, and so do the costates.
 */
const firstStrain = ({ program }: Run): number => Math.max(100, program.plan.stageCount / 2);
/** The violations below which an invariant can be told, room at the bounds can help, and a first jam needs no restoration. */
const [NEAR_A_TRAJECTORY, SQUEEZED, NEARLY_FEASIBLE] = [0.05, 1e-4, 1e-5];

export abstract class MethodLoop {
  protected readonly watch: ProgressWatch;
  protected now!: Totals;
  protected readonly restoration: Restoration;
  private readonly accuracy: ObjectiveAccuracy;
  private restarts = 0;
  private strain: number;

  constructor(
    protected readonly run: Run,
    protected readonly beginning: Beginning,
  ) {
    this.restoration = new Restoration(run);
    this.watch = new ProgressWatch(run);
    this.accuracy = new ObjectiveAccuracy(run);
    this.strain = firstStrain(run);
  }

  solve(): Status {
    const { run } = this;
    if (!isFinitePoint(this.linearize())) return "evaluation-error";
    for (let ending: Status | undefined; ; ) {
      const isStationary = this.meetsTolerance();
      const limit = this.visit();
      if (isStationary) ending = this.leaveSaddle(limit);
      else if (run.rescaling.hasRunAway(this.now)) ending = "unbounded";
      else ending = limit ?? (this.isStrained && this.relieve() ? undefined : this.iterate());
      if (ending) return ending;
    }
  }

  /** One step, or a change of subproblem. Undefined unless that ends the solve. */
  protected abstract iterate(): Status | undefined;

  /** Evaluates at the iterate, and keeps the totals as `now`. */
  protected abstract linearize(): Totals;

  /** As `linearize`, after a change of scale. */
  protected measureAgain(): Totals {
    return this.linearize();
  }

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
    // Far from feasible, a small range only shows that the point has collapsed.
    if (this.now.violation < NEAR_A_TRAJECTORY) this.keepScales("ended");
    if (this.relieve()) return undefined;
    if (run.room.close()) this.linearize();
    const isFeasible = this.now.violation <= Math.max(run.limits.tolerance, this.restarts ? 0 : NEARLY_FEASIBLE);
    if (isFeasible && this.restarts++ >= MOST_RESTARTS) return "stalled";
    const ending = isFeasible ? undefined : this.restoreFeasibility();
    return ending ?? (this.beginAgain() ? undefined : "stalled");
  }

  /** Gives the bounds room, if the method needs any. True if it did. */
  protected makeRoom(): boolean {
    return false;
  }

  private beginAgain(): boolean {
    this.restart();
    this.watch.forget();
    return isFinitePoint(this.linearize());
  }

  /** Multipliers that soar show that the constraints are degenerate, or in conflict. Once for each tenfold. */
  private get isStrained(): boolean {
    const strain = this.run.dualScale(this.now);
    if (strain < this.strain) return false;
    this.strain = 10 * strain;
    return true;
  }

  /** Removes a cause of degeneracy, and begins again. False if there is none to remove. */
  private relieve(): boolean {
    const { run, beginning } = this;
    if (beginning.keepsScales) return false;
    const drops = !beginning.keepsEnds && this.now.violation < NEAR_A_TRAJECTORY && dropRepeatedEnds(run);
    if (drops) this.strain = firstStrain(run);
    return (drops || (this.now.violation <= SQUEEZED && this.makeRoom())) && this.beginAgain();
  }

  private get rest(): Rest {
    if (this.run.error(this.now) <= this.run.limits.tolerance) return "ended";
    return this.isSettled ? "settled" : "moving";
  }

  /** Fits the scales to the point. True if it meets the tolerance by them, and the objective's accuracy agrees. */
  private meetsTolerance(): boolean {
    for (;;) {
      while (this.keepScales(this.rest) && this.rest === "ended");
      if (this.rest !== "ended") return false;
      const size = this.beginning.keepsScales ? undefined : this.accuracy.doubt(this.now);
      if (size === undefined) return true;
      if (!this.follow(this.run.rescaling.sharpen(size))) return false;
    }
  }

  private keepScales(rest: Rest): boolean {
    return !this.beginning.keepsScales && this.follow(this.run.rescaling.adapt(this.now, rest));
  }

  /** After what may have been a change of scale. True if it was one. */
  private follow(factor: number | undefined): boolean {
    if (!factor) return false;
    this.run.room.resize(this.run.room.width);
    this.rescaled(factor);
    this.watch.forget();
    this.measureAgain();
    return true;
  }
}
