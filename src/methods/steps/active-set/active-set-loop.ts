/** What the methods without a barrier do around their steps: the endings, the scales, saddle points and recovery. */
import type { Totals } from "../../../compiler/kernels/settings-and-totals.ts";
import type { Rest } from "../../scaling/rescaling.ts";
import { MOST_RESTARTS } from "../barrier-loop.ts";
import type { FlatProgram } from "../flat/flat-program.ts";
import { addScaled } from "../flat/vectors.ts";
import { leaveBounds, ON_BOUNDS_BARRIER, pushInside } from "../inside-bounds.ts";
import { JamWatch } from "../progress-watch.ts";
import { Restoration } from "../restoration.ts";
import type { Beginning } from "../run.ts";
import { isFinitePoint, type Run, type Status } from "../run.ts";
import { FLAT, negativeCurvature } from "../saddle.ts";
import { USUAL_DELTA } from "./quadratic-program.ts";
import { Stepper } from "./stepper.ts";
import { ACTIVE_WITHIN, adoptActiveBounds } from "./working-set.ts";

/** Steps in a row on inconsistent constraints that must lower the violation by a tenth between them. */
const MOST_ELASTIC = 5;
/** How far inside its bounds the restoration's barrier starts. */
const RESTORATION_MARGIN = 1e-3;
/** Below this error the iterate has nearly come to rest, and the scales may shrink to fit it. */
const SETTLED = 1e-3;
const RETREAT = { share: 0.1, times: 10 };

export abstract class ActiveSetLoop<Flat extends FlatProgram> {
  protected readonly stepper: Stepper;
  protected now!: Totals;
  private readonly watch: JamWatch;
  private readonly restoration: Restoration;
  private restarts = 0;
  private elastic = { steps: 0, violation: Infinity };

  constructor(
    protected readonly run: Run,
    private readonly beginning: Beginning,
    protected readonly flat: Flat,
  ) {
    this.stepper = new Stepper(flat);
    this.watch = new JamWatch(run);
    this.restoration = new Restoration(run);
  }

  solve(): Status {
    const { run, flat, stepper } = this;
    this.resume();
    if (this.beginning.isWarm) adoptActiveBounds(flat, stepper.sides);
    else stepper.restart();
    if (!isFinitePoint(this.linearize())) return "evaluation-error";
    for (let ending: Status | undefined; ; ) {
      while (this.keepScales(this.rest) && this.rest === "ended");
      const figures = { barrier: 0, damping: stepper.damping, stepLength: stepper.length };
      const limit = flat.visit(run, this.now, { stage: "optimizing", ...figures });
      if (run.error(this.now) <= run.limits.tolerance) ending = this.leaveSaddle(limit);
      else if (run.rescaling.hasRunAway(this.now)) ending = "unbounded";
      else ending = limit ?? this.iterate();
      run.barrier = ON_BOUNDS_BARRIER;
      if (ending) return ending;
    }
  }

  /** One step. Undefined unless that ends the solve. */
  protected abstract iterate(): Status | undefined;

  /** The scales or the iterate have changed from outside. */
  protected abstract forget(): void;

  protected linearize(): Totals {
    this.now = this.flat.linearize(ACTIVE_WITHIN);
    return this.now;
  }

  /** Steps, and linearizes at the new point. False if that leads nowhere. */
  protected takeStep(error: number): boolean {
    const { run, flat, stepper } = this;
    const from = flat.x.slice();
    run.iterations++;
    if (!stepper.advance(error)) return false;
    // Where a derivative is not finite, as that of a square root on its bound, it backs up toward the last point.
    for (let retreats = 0; !isFinitePoint(this.linearize()); retreats++) {
      if (retreats === RETREAT.times) {
        flat.x.set(from);
        return false;
      }
      addScaled(flat.x, flat.x, RETREAT.share, addScaled(stepper.search.trial, from, -1, flat.x));
    }
    const { violationSum } = this.now;
    if (!stepper.qp.isElastic || violationSum < 0.9 * this.elastic.violation)
      this.elastic = { steps: 0, violation: stepper.qp.isElastic ? violationSum : Infinity };
    return ++this.elastic.steps <= MOST_ELASTIC && !this.watch.isJammed(this.now, stepper.length, stepper.damping);
  }

  /** No step helps: restores feasibility if that is what is lacking, and begins again with no multipliers. */
  protected recover(): Status | undefined {
    const { run, flat, stepper } = this;
    if (!isFinitePoint(this.linearize())) return "stalled";
    if (run.program.isLate) return "time-limit";
    if (run.rescaling.hasRunAway(this.now, true)) return "unbounded";
    this.keepScales("ended");
    if (this.now.violation > run.limits.tolerance) {
      for (const what of ["unknowns", "slacks"] as const) pushInside(run.program, what, RESTORATION_MARGIN);
      const ending = this.restoration.restore(run.program.linearize());
      if (ending) return ending;
      this.resume();
    } else if (this.restarts++ >= MOST_RESTARTS) return "stalled";
    flat.y.fill(0);
    stepper.restart();
    this.elastic.violation = Infinity;
    this.watch.forget();
    this.forget();
    return isFinitePoint(this.linearize()) ? undefined : "stalled";
  }

  /** Takes the iterate from the records, and undoes what a barrier method may have set. */
  private resume(): void {
    const { program, scaling } = this.run;
    program.set("objectiveWeight", scaling.objectiveWeight);
    this.flat.load();
  }

  private get rest(): Rest {
    const error = this.run.error(this.now);
    return error <= this.run.limits.tolerance ? "ended" : error <= SETTLED ? "settled" : "moving";
  }

  private keepScales(rest: Rest): boolean {
    const { run, flat, stepper } = this;
    if (this.beginning.settlesForMiss || !run.rescaling.adapt(this.now, rest)) return false;
    flat.load();
    stepper.qp.estimates.set(flat.y);
    stepper.search.forget();
    this.watch.forget();
    this.forget();
    this.linearize();
    return true;
  }

  /** The first-order conditions hold. That is the end, unless the objective curves down along the constraints. */
  private leaveSaddle(limit: Status | undefined): Status | undefined {
    const { run, flat, stepper } = this;
    const { program } = run;
    if (stepper.length > 0 && stepper.damping <= FLAT && !program.approximation) return "optimal";
    // The shared test sees the active bounds as a barrier's curvature.
    program.set("stiffness", 1 / USUAL_DELTA);
    program.set("softness", 0);
    program.set("barrier", 0);
    leaveBounds(program);
    if (!negativeCurvature(run, this.now)) {
      flat.store();
      return "optimal";
    }
    const escaped = stepper.escape(flat.frame.read("step"), limit === undefined);
    this.forget();
    run.last = this.linearize();
    if (!escaped) return "optimal";
    if (!limit) run.iterations++;
    return limit;
  }
}
