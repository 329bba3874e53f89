/** Fletcher's smooth exact penalty, minimized as by Estrin, Friedlander, Orban and Saunders. spec/fletcher.md states it. */
import { Projector } from "../steps/flat/frozen-system.ts";
import { addScaled, clamp, dot, largest, scaled, type Vector } from "../steps/flat/vectors.ts";
import { InteriorLoop, type Taken } from "../steps/interior/interior-loop.ts";
import { isFinitePoint } from "../steps/optimality.ts";
import { roundingOf } from "../steps/rounding.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { metricDot, steihaug } from "./steihaug.ts";

/** σ. The objective is scaled to a curvature of about 1. */
const PENALTY = { first: 10, least: 1, most: 1e8 };
/** Section 8: σ changes by this factor when the two errors are further apart than `balance`. */
const [PENALTY_CHANGE, BALANCE] = [4, 100];
/** ρ/σ, of section 3.3. Without that term, the function also falls where A grows, however large c stays. */
const PLAIN_WEIGHT = 20;
/** Ratios of actual to predicted gain: enough to accept, and to enlarge the region. */
const [ACCEPTABLE, GOOD] = [1e-2, 0.5];
const [CUT, SHORTEST_SHARE] = [0.3, 1e-8];
const MOST_PRODUCTS = 200;

/** The least-squares problem (20), in the two parts of (21): each a move and its multipliers. */
interface LeastSquares {
  /** The projected gradient, and the change of y to λ(x). */
  tangent: Vector;
  dy: Vector;
  /** The least move that removes c, and (AM⁻¹Aᵀ)⁻¹c. */
  normal: Vector;
  w: Vector;
}

class SmoothPenalty extends InteriorLoop {
  private readonly projector = new Projector(this.flat);
  /** M = I + Σ, fixed for one iteration. */
  private readonly metric = this.flat.variables();
  private penalty = PENALTY.first;
  /** As a share of the square root of the number of stages; 0 before the first step. */
  private radius = 0;

  protected forget(): void {
    [this.penalty, this.radius] = [PENALTY.first, 0];
  }

  protected step(): Taken | undefined {
    const { flat, barrier, metric } = this;
    barrier.metric(metric, 1);
    // y serves only as the center from which λ(x) is found to full precision. A foreign one could spoil even that.
    if (!this.radius && !this.estimateMultipliers(this.projector)) return undefined;
    this.radius ||= Math.sqrt(flat.program.stageCount);
    const parts = this.leastSquares();
    if (!parts) return undefined;
    this.adaptPenalty(parts);
    const here = this.meritOf(parts);
    const gradient = this.gradientOf(parts);
    const steepness = Math.sqrt(
      dot(
        gradient,
        gradient.map((entry, j) => entry / metric[j]),
      ),
    );
    const problem = { gradient, multiply: (v: Vector) => this.multiply(v), metric, radius: this.radius };
    const [d, curvature] = steihaug(problem, clamp(steepness, 1e-4, 1e-2), MOST_PRODUCTS);
    return this.cutBack(d, here, dot(gradient, d), curvature);
  }

  /** At the last linearization. */
  private leastSquares(): LeastSquares | undefined {
    const { flat, projector } = this;
    if (!projector.factor(this.metric)) return undefined;
    const parts = { tangent: flat.variables(), dy: flat.equations(), normal: flat.variables(), w: flat.equations() };
    projector.solve(this.barrier.stationarity(flat.variables()), flat.equations(), parts.tangent, parts.dy);
    projector.solve(flat.variables(), flat.residuals, parts.normal, parts.w);
    return parts;
  }

  /** φ + λ(x)ᵀc + σ·cᵀ(AM⁻¹Aᵀ)⁻¹c + ½ρ|c|² */
  private meritOf({ dy, w }: LeastSquares): number {
    const { objective, residuals, x, y } = this.flat;
    const squares = dot(w, residuals) + (PLAIN_WEIGHT * dot(residuals, residuals)) / 2;
    return objective + this.barrier.at(x) + dot(y, residuals) + dot(dy, residuals) + this.penalty * squares;
  }

  /** σ must pass the curvature across the constraints, or the function falls away from them. */
  private adaptPenalty({ tangent, normal }: LeastSquares): void {
    const { metric } = this;
    const [dual, primal] = [tangent, normal].map((move) => Math.sqrt(metricDot(metric, move, move)));
    const across = Math.abs(dot(normal, this.curvatureAlong(normal))) / primal ** 2 || 0;
    const wanted =
      primal > BALANCE * dual ? PENALTY_CHANGE : dual > BALANCE * this.penalty * primal ? 1 / PENALTY_CHANGE : 1;
    this.penalty = clamp(Math.max(wanted * this.penalty, 2 * across), PENALTY.least, PENALTY.most);
  }

  /** (5a), with Algorithm 1. It leaves the Hessian at the multipliers y_σ = λ + σw. */
  private gradientOf({ tangent, dy, normal, w }: LeastSquares): Vector {
    const { flat, metric, penalty } = this;
    const p = addScaled(flat.variables(), tangent, penalty, normal);
    const center = addScaled(flat.equations(), flat.y, 1, dy);
    // Sᵀw = (Σ wᵢ∇²cᵢ)·p is the change of H·p when the multipliers change by w.
    addScaled(flat.y, center, penalty + 1, w);
    flat.linearize();
    const gradient = flat.addCurvature(flat.variables(), p);
    addScaled(flat.y, center, penalty, w);
    flat.linearize();
    addScaled(gradient, gradient, -1, flat.addCurvature(flat.variables(), p));
    addScaled(gradient, gradient, 1, this.curvatureAlong(normal));
    flat.y.set(center);
    flat.jacobian.addTransposedProduct(gradient, scaled(flat.residuals, PLAIN_WEIGHT * penalty));
    return flat.unpinned(gradient.map((entry, j) => entry - metric[j] * (p[j] + penalty * normal[j])));
  }

  /** W·v, with W = H + Σ. */
  private curvatureAlong(v: Vector): Vector {
    return this.flat.addCurvature(
      v.map((entry, j) => this.barrier.curvature[j] * entry),
      v,
    );
  }

  /** B₂·v of (22b): (I − Q)ᵀWv − WQv + 2σMQv, where Qv is the part of v across the constraints; and ρAᵀAv. */
  private multiply(v: Vector): Vector {
    const { flat, projector, metric, penalty } = this;
    const [back, along, dy] = [flat.variables(), flat.variables(), flat.equations()];
    const change = flat.jacobian.addProduct(flat.equations(), v);
    projector.solve(flat.variables(), change, back, dy);
    projector.solve(this.curvatureAlong(v), flat.equations(), along, dy);
    const product = flat.jacobian.addTransposedProduct(
      this.curvatureAlong(back),
      scaled(change, PLAIN_WEIGHT * penalty),
    );
    return flat.unpinned(product.map((entry, j) => entry - metric[j] * (along[j] + 2 * penalty * back[j])));
  }

  /** A new direction would need the projector of the iterate again, so a refused step is cut instead. */
  private cutBack(d: Vector, here: number, slope: number, curvature: number): Taken | undefined {
    const { flat, barrier, metric } = this;
    const [room, size, noise] = [Math.min(1, barrier.room(d)), Math.sqrt(metricDot(metric, d, d)), roundingOf(here)];
    const mostViolation = Math.max(1, 2 * largest(flat.residuals));
    for (let length = room; length > SHORTEST_SHARE * room && !flat.program.isLate; length *= CUT) {
      addScaled(flat.x, barrier.center, length, d);
      const totals = flat.linearize();
      const parts = isFinitePoint(totals) && totals.violation <= mostViolation ? this.leastSquares() : undefined;
      const predicted = noise - length * (slope + (length * curvature) / 2);
      const ratio = parts ? (here - this.meritOf(parts) + noise) / predicted : 0;
      if (!parts || !(ratio > ACCEPTABLE)) continue;
      if (length < room) this.radius = length * size;
      else if (ratio > GOOD) this.radius = Math.max(this.radius, 2 * length * size);
      addScaled(flat.y, flat.y, 1, parts.dy);
      // z is a least-squares estimate as well.
      const move = addScaled(flat.variables(), flat.x, -1, barrier.center);
      barrier.stepMultipliers(addScaled(move, move, 1, parts.tangent), 1);
      barrier.relaxSlacks(flat.x, flat.residuals);
      this.arrive();
      return { stepLength: length, damping: 0, room };
    }
    return undefined;
  }
}

export const smoothPenalty = (run: Run, beginning: Beginning): Status => new SmoothPenalty(run, beginning).solve();
