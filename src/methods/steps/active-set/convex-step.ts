/** The convex QP, which finds the active bounds: its convexification, its solution, and its elastic form. */
import { Damping } from "../damping.ts";
import { largest } from "../flat/vectors.ts";
import { CentralPath } from "./central-path.ts";
import { BROKEN, ELASTIC_MARGIN, type Price, type QuadraticProgram, Step } from "./quadratic-program.ts";
import { settleWorkingSet } from "./working-set.ts";

/** A variable on its bound gets this many times θ, so that curvature behind a bound does not damp all the rest. */
const ON_BOUND_DAMPING = 100;
/** Rounds of the active-set iteration, before the central path is followed and after. */
const ROUNDS = 3;

export class ConvexStep {
  /** The solution. Its working set is the guess for the next. */
  readonly step: Step;
  damping = new Damping();
  /** With it, inconsistent rows are broken at this price. The dynamics give way only if that is not enough. */
  elasticPrice?: Price;
  private readonly exact: Step;
  private path?: CentralPath;
  private pricedPath?: CentralPath;

  /** With `rowsGiveFirst`, for a step that is flown as it is, the dynamics give way only if the rows' doing so is not enough. */
  constructor(
    private readonly qp: QuadraticProgram,
    private readonly rowsGiveFirst = false,
  ) {
    [this.step, this.exact] = [new Step(qp.flat), new Step(qp.flat)];
  }

  /** As accurately as suits the outer `error`. False if there is no solution, or no time. */
  solve(error: number): boolean {
    const { qp, step, exact } = this;
    const { mostChange } = qp;
    if (!qp.price) step.broken.fill(0);
    if (!this.convexify()) return false;
    if (settleWorkingSet(qp, step, ROUNDS) && largest(step.dy) <= mostChange) return true;
    this.path ??= new CentralPath(qp);
    let isSolved = this.path.follow(step, error, mostChange);
    // Multipliers that run away show that the linearized constraints are inconsistent.
    const delta = qp.elasticDelta;
    if (!isSolved && this.rowsGiveFirst) {
      qp.stiffen(Math.max(qp.delta, delta));
      isSolved = this.convexify() && this.path.follow(step, error, ELASTIC_MARGIN * mostChange);
    }
    if (!isSolved && this.elasticPrice) {
      qp.price = this.elasticPrice;
      this.pricedPath ??= new CentralPath(qp);
      isSolved = this.convexify() && this.pricedPath.follow(step, error, ELASTIC_MARGIN * mostChange);
      if (!isSolved) qp.price = undefined;
    }
    if (!isSolved) {
      qp.soften(delta);
      if (!this.convexify() || !this.path.follow(step, error, Infinity)) return false;
    }
    exact.copy(step);
    if (settleWorkingSet(qp, exact, ROUNDS)) step.copy(exact);
    return true;
  }

  /** Factors this QP again with the solution's working set held, for second-order corrections. */
  factorAtSolution(): boolean {
    this.pose();
    return this.qp.factorHolding(this.step);
  }

  private convexify(): boolean {
    const { qp } = this;
    const factorNewton = (): boolean => {
      this.pose();
      // A row that may break lends the QP no curvature.
      return qp.factor(qp.proximal, qp.price && qp.flat.equations().fill(BROKEN));
    };
    return this.damping.convexify(qp.flat.program, { factorNewton });
  }

  private pose(): void {
    const { proximal, curvature, flat } = this.qp;
    const { x, lower, upper } = flat;
    const { value, floor } = this.damping;
    const extra = ON_BOUND_DAMPING * (value - floor);
    flat.program.set("damping", value);
    for (let j = 0; j < x.length; j++)
      proximal[j] = curvature[j] + (x[j] === lower[j] || x[j] === upper[j] ? extra : 0);
  }
}
