/**
 * The stabilized QP of one iteration, in the step d and the change dy of the multipliers:
 *
 *   minimize    ∇fᵀd + ½dᵀ(H + θI + proximal)d + ½(y + dy)ᵀD(y + dy)
 *   subject to  c + Ad + D(λ − y − dy) = 0,   lower ≤ x + d ≤ upper
 *
 * With a `price`, each row may also be broken, at an ℓ₁ cost.
 */
import type { FlatProgram } from "../flat/flat-program.ts";
import { FlatSystem, HELD, USUAL_DELTA } from "../flat/flat-system.ts";
import { SLACK, STATE } from "../flat/layout.ts";
import { addScaled, largest, type Vector } from "../flat/vectors.ts";

/** A state on its bound is held by a spring this much stiffer than a row. */
const STATE_STIFFNESS = 10;
/** The D of a broken row, with which it resists nothing. */
export const BROKEN = 1e12;
/** Elastic constraints are this many times softer than those whose whole residual would use up the multipliers' room. */
export const ELASTIC_MARGIN = 10;
/** The multipliers may change in one step by this many times the stages, and this many times their size. */
const MOST_CHANGE = { perStage: 1e3, growth: 100 };
/** A problem counts as having at least this many stages where its equations are weighed. */
export const FEWEST_STAGES = 30;

/** A row's miss m costs centerᵀm + weight·|m|, so its multiplier stays within `weight` of the center. */
export interface Price {
  weight: number;
  center: Vector;
}

/** A solution of the QP, or a candidate for one. */
export class Step {
  readonly d: Vector;
  readonly dy: Vector;
  /** zLower − zUpper */
  readonly z: Vector;
  /** The working set: 1 for a variable held on its lower bound, −1 on its upper, 0 for a free one. */
  readonly sides: Int8Array;
  /** By equation: the sign of a broken row's miss, or 0. */
  readonly broken: Int8Array;

  constructor(flat: FlatProgram) {
    [this.d, this.dy, this.z] = [flat.variables(), flat.equations(), flat.variables()];
    [this.sides, this.broken] = [new Int8Array(this.d.length), new Int8Array(this.dy.length)];
  }

  copy(other: Step): void {
    for (const name of ["d", "dy", "z", "sides", "broken"] as const) this[name].set(other[name]);
  }
}

export class QuadraticProgram {
  readonly system: FlatSystem;
  /** λ */
  readonly estimates: Vector;
  /** Curvature of single variables that H lacks; and the same with what the convexification adds. */
  readonly curvature: Vector;
  readonly proximal: Vector;
  /** How much more a defect weighs than a row: one in every stage adds up along the trajectory. */
  readonly dynamicsWeight: number;
  /** A method's own value for `mostChange`. */
  changeLimit?: number;
  /** D on the rows, and on the dynamics. */
  delta = USUAL_DELTA;
  softness = 0;
  price?: Price;
  /** D by row, where it is not the same in all. */
  private deltas?: Vector;
  /** What `measure` found: the gradient of the QP's Lagrangian without z, and the residuals of its equations. */
  readonly forces: Vector;
  readonly misses: Vector;
  /** By how much the broken rows are missed, where `misses` says how far their multipliers are from their price. */
  readonly breaches: Vector;
  /** D as last factored, without what was added for the price. */
  private readonly give: Vector;
  /** For the system's right-hand side and its solution. */
  readonly spare: Record<"gradient" | "dx" | "dy" | "diagonal", Vector>;

  constructor(readonly flat: FlatProgram) {
    this.system = new FlatSystem(flat);
    [this.estimates, this.misses] = [flat.y.slice(), flat.equations()];
    [this.breaches, this.give] = [flat.equations(), flat.equations()];
    [this.curvature, this.proximal, this.forces] = [flat.variables(), flat.variables(), flat.variables()];
    this.dynamicsWeight = Math.max(1, flat.program.plan.stageCount / FEWEST_STAGES);
    this.spare = { gradient: flat.variables(), dx: flat.variables(), dy: flat.equations(), diagonal: flat.variables() };
  }

  get stateStiffness(): number {
    return STATE_STIFFNESS / Math.min(this.delta, USUAL_DELTA);
  }

  /** A solution with a larger |dy| is taken to show inconsistent constraints. */
  get mostChange(): number {
    const { y, program } = this.flat;
    return this.changeLimit ?? MOST_CHANGE.perStage * program.plan.stageCount + MOST_CHANGE.growth * largest(y);
  }

  /** The δ with which the present residuals can be borne by multipliers within `mostChange`. */
  get elasticDelta(): number {
    return (ELASTIC_MARGIN * largest(this.flat.residuals)) / this.mostChange;
  }

  get isElastic(): boolean {
    return this.softness > 0;
  }

  /** ‖c + D(λ − y)‖∞ at an iterate, with the last D. It is zero where the subproblem for this λ is solved. */
  shiftedViolation({ residuals, y }: FlatProgram): number {
    return largest(residuals.map((residual, i) => residual + this.give[i] * (this.estimates[i] - y[i])));
  }

  /** Gives the rows this δ, and makes the dynamics exact. */
  stiffen(delta: number): void {
    [this.delta, this.softness] = [delta, 0];
  }

  /** Lets every equation give way, with at least this δ. */
  soften(delta: number): void {
    this.delta = Math.max(this.delta, delta);
    this.softness = this.delta / this.dynamicsWeight;
  }

  /** Makes the QP that of an augmented Lagrangian with these weights, by equation. The dynamics share one. */
  penalize(weights: Vector): void {
    const { dynamics } = this.flat.frame.layout;
    this.deltas = weights.map((weight) => 1 / weight);
    this.softness = dynamics.length ? this.deltas[dynamics[0]] : 0;
  }

  /** The step of variable j to one of its bounds. */
  toBound(j: number, side: number): number {
    const { lower, upper, x } = this.flat;
    return (side > 0 ? lower[j] : upper[j]) - x[j];
  }

  /** 1 or −1 if the row's multiplier has passed its price that way, else 0. */
  overpricing({ dy }: Step, row: number): number {
    const { price } = this;
    const offset = price ? this.flat.y[row] + dy[row] - price.center[row] : 0;
    return price && Math.abs(offset) > (1 + 1e-9) * price.weight ? Math.sign(offset) : 0;
  }

  /** Factors with the working set held. False if the QP is not convex in what stays free. */
  factorHolding({ sides, broken }: Step): boolean {
    const { proximal, stateStiffness } = this;
    const { diagonal } = this.spare;
    const { role } = this.flat.frame.layout;
    for (let j = 0; j < sides.length; j++)
      diagonal[j] = sides[j] === 0 ? proximal[j] : role[j] === STATE ? stateStiffness : HELD;
    return this.factor(
      diagonal,
      broken.some(Boolean) ? Float64Array.from(broken, (sign) => sign && BROKEN) : undefined,
    );
  }

  /** `looser` is added to the rows' D in the factors alone. */
  factor(diagonal: Vector, looser?: Vector): boolean {
    const { system, give } = this;
    const deltaOf = (row: number): number => this.deltas?.[row] ?? this.delta;
    const deltas = looser?.map((more, row) => more + deltaOf(row)) ?? this.deltas ?? this.delta;
    const isConvex = system.factor(diagonal, deltas, this.softness);
    give.set(system.give);
    if (looser) for (const row of this.flat.frame.layout.rows) give[row] = deltaOf(row);
    return isConvex;
  }

  /** Fills `forces` and `misses` for a step, with the θ and D of the last factorization. */
  measure({ d, dy, broken }: Step): void {
    const { flat, forces, misses, proximal, estimates, give, price } = this;
    const { stationarity, residuals, y, jacobian } = flat;
    const { role } = flat.frame.layout;
    const damping = flat.program.get("damping");
    for (let j = 0; j < d.length; j++)
      forces[j] = stationarity[j] + (role[j] === SLACK ? proximal[j] : proximal[j] + damping) * d[j];
    for (let i = 0; i < dy.length; i++) misses[i] = residuals[i] + give[i] * (estimates[i] - y[i] - dy[i]);
    jacobian.addTransposedProduct(flat.addCurvature(forces, d), dy);
    jacobian.addProduct(misses, d);
    if (!price) return;
    for (const row of flat.frame.layout.rows) {
      if (!broken[row]) continue;
      this.breaches[row] = misses[row] - give[row] * (estimates[row] - y[row] - dy[row]);
      misses[row] = BROKEN * (price.center[row] + broken[row] * price.weight - y[row] - dy[row]);
    }
  }

  /** Solves the equality-constrained QP of the step's working set, which `factorHolding` has factored. */
  solveHolding(step: Step): void {
    const { d, dy, z, sides } = step;
    const { zLower, zUpper } = this.flat;
    dy.fill(0);
    for (let j = 0; j < d.length; j++) {
      d[j] = sides[j] && this.toBound(j, sides[j]);
      z[j] = sides[j] && zLower[j] - zUpper[j];
    }
    this.measure(step);
    this.correctHolding(step);
  }

  /** A Newton step from the last `measure`, which solves that QP or refines its solution. It measures again. */
  correctHolding(step: Step): void {
    const { d, dy, z, sides } = step;
    const { spare, forces } = this;
    const { role } = this.flat.frame.layout;
    this.system.solve(addScaled(spare.gradient, forces, -1, z), this.misses, spare.dx, spare.dy);
    addScaled(dy, dy, 1, spare.dy);
    for (let j = 0; j < d.length; j++) if (sides[j] === 0) d[j] += spare.dx[j];
    this.measure(step);
    for (let j = 0; j < d.length; j++) {
      if (sides[j] !== 0) z[j] = role[j] === STATE ? z[j] - this.stateStiffness * spare.dx[j] : forces[j];
    }
  }
}
