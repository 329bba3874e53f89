/** The outline of the methods without a barrier, whose iterate is in flat vectors. */
import type { Totals } from "../../../compiler/kernels/settings-and-totals.ts";
import type { FlatProgram } from "../flat/flat-program.ts";
import { USUAL_DELTA } from "../flat/flat-system.ts";
import { SLACK } from "../flat/layout.ts";
import { addScaled, type Vector } from "../flat/vectors.ts";
import { leaveBounds, ON_BOUNDS_BARRIER, pushInside } from "../inside-bounds.ts";
import { MethodLoop } from "../method-loop.ts";
import type { Beginning, Figures } from "../run.ts";
import { isFinitePoint, type Run, type Status } from "../run.ts";
import { FLAT, negativeCurvature } from "../saddle.ts";
import { NonmonotoneSearch } from "./nonmonotone-search.ts";
import { Stepper } from "./stepper.ts";
import { ACTIVE_WITHIN, adoptActiveBounds } from "./working-set.ts";

/** Steps in a row on inconsistent constraints that must lower the violation by a tenth between them. */
const MOST_ELASTIC = 5;
/** How far inside its bounds the restoration's barrier starts. */
const RESTORATION_MARGIN = 1e-3;
/** Below this error the iterate has nearly come to rest, and the scales may shrink to fit it. */
const SETTLED = 1e-3;
/** How far inside a bound its gradient is checked; and a pull that no smooth function gains over that distance. */
const CUSP = { inside: 1e-12, pull: 1e-2 };
const RETREAT = { share: 0.1, times: 10 };

export abstract class ActiveSetLoop<Flat extends FlatProgram> extends MethodLoop {
  protected readonly stepper: Stepper;
  private elastic = { steps: 0, violation: Infinity };

  constructor(
    run: Run,
    beginning: Beginning,
    protected readonly flat: Flat,
    Search = NonmonotoneSearch,
  ) {
    super(run, beginning);
    this.stepper = new Stepper(flat, Search);
  }

  override solve(): Status {
    this.resume();
    if (this.beginning.isWarm) adoptActiveBounds(this.flat, this.stepper.sides);
    else this.stepper.restart();
    const ending = super.solve();
    this.run.barrier = ON_BOUNDS_BARRIER;
    return ending;
  }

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
    if (!stepper.advance(error) || !this.arriveFrom(from)) return false;
    const { violationSum } = this.now;
    const wasElastic = stepper.qp.isElastic || stepper.qp.price !== undefined;
    if (!wasElastic || violationSum < 0.9 * this.elastic.violation)
      this.elastic = { steps: 0, violation: wasElastic ? violationSum : Infinity };
    return ++this.elastic.steps <= MOST_ELASTIC && !this.watch.isJammed(this.now, stepper.length, stepper.damping);
  }

  /**
   * Linearizes at the new point. Where a derivative is not finite, as that of a square root on its bound, it backs up
   * toward the last point. False if it had to go all the way.
   */
  protected arriveFrom(from: Vector): boolean {
    const { flat, stepper } = this;
    for (let retreats = 0; !isFinitePoint(this.linearize()); retreats++) {
      if (retreats === RETREAT.times) {
        flat.x.set(from);
        return false;
      }
      addScaled(flat.x, flat.x, RETREAT.share, addScaled(stepper.search.trial, from, -1, flat.x));
    }
    return true;
  }

  /** What the log shows of the last step. */
  protected get figures(): Figures {
    const { damping, length } = this.stepper;
    return { stage: "optimizing", barrier: 0, damping, stepLength: length };
  }

  protected visit(): Status | undefined {
    return this.flat.visit(this.run, this.now, this.figures);
  }

  protected override restoreFeasibility(): Status | undefined {
    this.leaveForBarrier();
    const ending = this.restoration.restore(this.run.program.linearize());
    if (!ending) this.resume();
    return ending;
  }

  protected restart(): void {
    this.flat.load();
    this.flat.y.fill(0);
    this.stepper.restart();
    this.elastic.violation = Infinity;
    this.forget();
  }

  /** Moves the point in the records off its bounds. */
  protected leaveForBarrier(): void {
    for (const what of ["unknowns", "slacks"] as const) pushInside(this.run.program, what, RESTORATION_MARGIN);
  }

  /** Takes the iterate from the records, and undoes what a barrier method may have set. */
  protected resume(): void {
    const { program, scaling } = this.run;
    program.set("objectiveWeight", scaling.objectiveWeight);
    this.flat.load();
  }

  protected get isSettled(): boolean {
    return this.run.error(this.now) <= SETTLED;
  }

  protected rescaled(): void {
    const { flat, stepper } = this;
    flat.load();
    stepper.qp.estimates.set(flat.y);
    stepper.search.forget();
    this.forget();
  }

  /**
   * A derivative that would be infinite on a bound, as that of a square root, counts as zero there. So the gradient is
   * taken again just inside the bounds, and each unknown that it pulls further in stays there. True if one does.
   */
  private leavesCusp(): boolean {
    const { flat, stepper, run } = this;
    const { x, lower, upper, stationarity, frame } = flat;
    const sideOf = (at: number, j: number): number => Number(at === lower[j]) - Number(at === upper[j]);
    const sides = x.map((at, j) => (frame.layout.role[j] === SLACK ? 0 : sideOf(at, j)));
    if (!sides.some(Boolean)) return false;
    const from = x.slice();
    for (let j = 0; j < x.length; j++) x[j] += sides[j] * CUSP.inside * Math.max(1, Math.abs(x[j]));
    const least = CUSP.pull * run.dualScale(this.now);
    flat.linearize();
    let leaves = false;
    for (let j = 0; j < x.length; j++) {
      if (sides[j] * stationarity[j] < -least) [stepper.sides[j], leaves] = [0, true];
      else x[j] = from[j];
    }
    run.last = this.linearize();
    return leaves;
  }

  /** The objective may curve down along the constraints. */
  protected leaveSaddle(limit: Status | undefined): Status | undefined {
    const { run, flat, stepper } = this;
    const { program } = run;
    if (this.leavesCusp()) {
      if (!limit) run.iterations++;
      return limit;
    }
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
