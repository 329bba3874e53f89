/** Minimizes the augmented Lagrangian of the quadratic model within its box, by Newton directions and curved searches. */
import { ConvexStep } from "../steps/active-set/convex-step.ts";
import { EqualityStep } from "../steps/active-set/equality-step.ts";
import { QuadraticProgram, type Step } from "../steps/active-set/quadratic-program.ts";
import { keepWithinBounds } from "../steps/active-set/working-set.ts";
import { addScaled, largest, type Vector } from "../steps/flat/vectors.ts";
import { roundingOf } from "../steps/rounding.ts";
import type { AugmentedLagrangian } from "./outer-loop.ts";
import type { ModelPoint, QuadraticModel } from "./quadratic-model.ts";

/** Step 2.3.7. */
const MOST_ITERATIONS = 15;
/** The model counts as minimized once a search adds less than this share to the gain, or moves this share as far. */
const SETTLED = { gain: 0.02, move: 0.1 };
const GOLDEN = (3 - Math.sqrt(5)) / 2;
const [SECTIONS, SHORTEST] = [4, 1e-7];

export class InnerLoop {
  /** The best point so far, and the model's merit there. */
  readonly point: ModelPoint;
  merit = 0;
  /** Over all calls. */
  iterations = 0;
  readonly qp: QuadraticProgram;
  private readonly convex: ConvexStep;
  private readonly equality: EqualityStep;
  /** The ends of the straight step and of the curved one, and a point between. */
  private readonly straight: ModelPoint;
  private readonly curved: ModelPoint;
  private readonly trial: ModelPoint;
  private readonly residuals: Vector;

  constructor(
    private readonly model: QuadraticModel,
    private readonly lagrangian: AugmentedLagrangian,
    /** The working set: the bounds and the sides of the box that are held. */
    private readonly sides: Int8Array,
  ) {
    this.qp = new QuadraticProgram(model);
    this.qp.changeLimit = Infinity;
    [this.convex, this.equality] = [new ConvexStep(this.qp), new EqualityStep(this.qp)];
    [this.point, this.straight, this.curved, this.trial] = [0, 1, 2, 3].map(() => model.newPoint());
    this.residuals = model.equations();
  }

  /** From the model's anchor, whose optimality error is given. Returns the merit there. */
  minimize(error: number): number {
    const { model, point, qp, lagrangian } = this;
    const anchor = model.x.slice();
    point.x.set(anchor);
    point.changes.fill(0);
    qp.estimates.set(lagrangian.estimates);
    qp.curvature.set(model.curvature);
    qp.proximal.set(model.curvature);
    const first = this.meritAt(point);
    this.merit = first;
    for (let k = 0, lastMove = 0; k < MOST_ITERATIONS && !model.program.isLate; k++) {
      const [before, from] = [this.merit, point.x.slice()];
      this.iterations++;
      if (!this.iterate(error)) break;
      const [move, whole] = [from, anchor].map((start) => largest(addScaled(this.trial.x, point.x, -1, start)));
      const gain = before - this.merit;
      // Where the model curves down, damped steps start short and grow.
      const isDamped = model.program.get("damping") > 0;
      const isShort = move <= SETTLED.move * whole && (!isDamped || move < lastMove);
      if (gain <= roundingOf(first) || (gain <= SETTLED.gain * (first - this.merit) && isShort)) break;
      lastMove = isDamped ? move : 0;
    }
    return first;
  }

  /** The direction (8) on the last working set if that still holds, and otherwise on the one that the QP finds. */
  private iterate(error: number): boolean {
    const { model, qp, convex, equality, sides } = this;
    model.pose(this.point);
    qp.penalize(this.lagrangian.weights);
    if (equality.solveFromGuess(sides) && this.search(equality.step)) return true;
    model.pose(this.point);
    convex.step.sides.set(sides);
    if (!convex.solve(error)) return false;
    if (convex.damping.value > 0 && equality.improveOn(convex.step)) {
      if (this.search(equality.step)) return true;
      model.pose(this.point);
    }
    return convex.factorAtSolution() && this.search(convex.step);
  }

  /** Along (10b), by golden section. The bend is (11) in the Hessian's metric, so it needs no factorization of its own. */
  private search(step: Step): boolean {
    const { model, qp, point, straight, curved, residuals } = this;
    const { gradient, dx, dy } = qp.spare;
    keepWithinBounds(model, addScaled(straight.x, point.x, 1, step.d), step.sides);
    const linear = model.jacobian.addProduct(model.residuals.slice(), step.d);
    if (!model.probe(straight)) return false;
    model.restoreJacobian();
    model.valueAt(straight, residuals);
    qp.system.solve(gradient.fill(0), addScaled(residuals, residuals, -1, linear), dx, dy);
    for (let j = 0; j < dx.length; j++) curved.x[j] = straight.x[j] + (step.sides[j] === 0 ? dx[j] : 0);
    keepWithinBounds(model, curved.x, step.sides);
    if (!model.probe(curved)) return false;

    const length = this.bestLength();
    if (!length) return false;
    this.merit = this.meritAlong(length);
    point.x.set(this.trial.x);
    point.changes.set(this.trial.changes);
    addScaled(model.y, model.y, length, step.dy);
    this.sides.set(step.sides);
    return true;
  }

  /** 0 if no length lowers the merit. */
  private bestLength(): number {
    const noise = roundingOf(this.merit);
    let [best, least, beyond] = [1, this.meritAlong(1), 1];
    for (;;) {
      const shorter = this.meritAlong(best / 2);
      if (least <= this.merit + noise && least <= shorter + noise) break;
      if (best < SHORTEST) return 0;
      [best, least, beyond] = [best / 2, shorter, best];
    }
    for (let section = 0, short = best / 2; best < 1 && section < SECTIONS; section++) {
      const isAbove = beyond - best > best - short;
      const length = best + GOLDEN * ((isAbove ? beyond : short) - best);
      const merit = this.meritAlong(length);
      const dropped = merit < least ? best : length;
      if (isAbove === merit < least) short = dropped;
      else beyond = dropped;
      if (merit < least) [best, least] = [length, merit];
    }
    return best;
  }

  /** The parabola mixes its three ends with weights that are positive, so all of it is within the box. */
  private meritAlong(length: number): number {
    const { point, straight, curved, trial } = this;
    for (const part of ["x", "changes"] as const) {
      const [from, through, to, mixed] = [point[part], straight[part], curved[part], trial[part]];
      if (length === 1) mixed.set(to);
      else
        for (let i = 0; i < mixed.length; i++)
          mixed[i] = from[i] + length * (through[i] - from[i] + length * (to[i] - through[i]));
    }
    return this.meritAt(trial);
  }

  private meritAt(point: ModelPoint): number {
    return this.model.valueAt(point, this.residuals) + this.lagrangian.relax(point.x, this.residuals);
  }
}
