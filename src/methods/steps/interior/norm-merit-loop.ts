/** Newton's method on the merit φ + π‖c‖₂, with no box and no bend. spec/newton.md states it. */
import { SLACK } from "../flat/layout.ts";
import { addScaled, dot, norm, type Vector } from "../flat/vectors.ts";
import { InteriorLoop, type Taken } from "./interior-loop.ts";

/** The model's fall must include this share of π times the fall in ‖c‖. */
export const SHARE_OF_VIOLATION = 0.2;
/** π passes what a step needs by this much. */
const MARGIN = 1e-4;
const FIRST_WEIGHT = 0.1;
/** A π that one bad step has left too large refuses every move along curved constraints. After such a cut, it falls. */
const [HEAVY_CUT, RELIEF] = [0.2, 10];

/** What the models of the merit say of a step d. */
export interface Measures {
  /** ∇φᵀd */
  slope: number;
  /** dᵀWd, with W = H + Σ + damping·I. */
  curvature: number;
  /** ‖c‖ and ‖c + Ad‖ */
  violation: number;
  remaining: number;
}

export abstract class NormMeritLoop extends InteriorLoop {
  /** π */
  protected weight = FIRST_WEIGHT;
  private weighedFor = 0;

  protected forget(): void {
    this.weight = FIRST_WEIGHT;
  }

  /** Each μ is a new problem, with a new π. */
  protected override pose(): void {
    super.pose();
    if (this.subproblem.barrier !== this.weighedFor) this.weight = FIRST_WEIGHT;
    this.weighedFor = this.subproblem.barrier;
  }

  protected measure(d: Vector, damping: number): Measures {
    const { flat, barrier } = this;
    return {
      slope: dot(flat.gradient, d) + dot(barrier.gradient, d),
      curvature: dot(this.addCurvature(flat.variables(), d, damping), d),
      violation: norm(flat.residuals),
      remaining: norm(flat.jacobian.addProduct(flat.residuals.slice(), d)),
    };
  }

  /** target += W·v. Slacks are not damped. */
  protected addCurvature(target: Vector, v: Vector, damping: number): Vector {
    const { curvature } = this.barrier;
    const { role } = this.flat.frame.layout;
    for (let j = 0; j < v.length; j++) target[j] += (curvature[j] + (role[j] === SLACK ? 0 : damping)) * v[j];
    return this.flat.addCurvature(target, v);
  }

  /** Raises π until the model falls by `least` and by its share of the violation. */
  protected weighFor({ slope, violation, remaining }: Measures, least: number): void {
    const needed = (slope + least) / ((1 - SHARE_OF_VIOLATION) * (violation - remaining));
    if (remaining < violation && needed > this.weight) this.weight = needed + MARGIN;
  }

  /** x and y move by the same share. */
  protected searchAlong(d: Vector, dy: Vector, measures: Measures, damping: number): Taken | undefined {
    const { flat, barrier, weight } = this;
    const room = Math.min(1, barrier.room(d));
    const slope = measures.slope - weight * (measures.violation - measures.remaining);
    const stepLength = this.backtracking.move({ direction: d, slope }, room, (residuals) => weight * norm(residuals));
    if (!stepLength) return undefined;
    if (stepLength < HEAVY_CUT * room) this.weight /= RELIEF;
    addScaled(flat.y, flat.y, stepLength, dy);
    barrier.stepMultipliers(d, stepLength);
    this.arrive();
    return { stepLength, damping, room };
  }
}
