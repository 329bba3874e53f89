/** Armand and Gilbert's method: a search that turns at each new linearization, until the BFGS update needs no damping. */
import { addScaled, dot, largest, norm, relativeSize, scaled, sumOfSizes, type Vector } from "../steps/flat/vectors.ts";
import type { Taken } from "../steps/interior/interior-loop.ts";
import { SecantLoop } from "../steps/interior/secant-loop.ts";
import { isFinitePoint } from "../steps/optimality.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";

/** ω₂ of the reduced Wolfe condition (3.13). */
const WOLFE = 0.9;
/** K: the search turns only where the restoring part of the step is at most this many times its tangent part. */
const MOST_RESTORING = 1;
const MOST_PIECES = 10;
/** β of (3.17). */
const NEGATIVE_SHARE = 0.1;
/** |As|² below this share of |s|² is rounding. */
const LEAST_STRETCH = 1e-12;
/** σ passes ‖λ − μ‖∞ by this factor and this much. */
const MARGIN = { factor: 2, least: 1e-4 };

class PiecewiseSearch extends SecantLoop {
  protected searchOnce(): Taken | undefined {
    const { flat, barrier } = this;
    const [t, dy] = this.tangentStep();
    const [r, dyMore] = [flat.variables(), flat.equations()];
    this.matrix.solve(flat.variables(), flat.residuals, r, dyMore);
    const multipliers = addScaled(dy, addScaled(dy, dy, 1, dyMore), 1, flat.y);
    const first = { before: this.lagrangianGradient(multipliers), jacobian: flat.jacobian.copy() };
    const firstSlope = this.slopeAlong(t);
    const mayTurn = norm(r) <= MOST_RESTORING * norm(t);

    // The step sizes α^Z and α^A of (3.15).
    let [along, across, firstRoom, isWolfe] = [0, 0, 1, false];
    let piece = { d: addScaled(flat.variables(), t, 1, r), multipliers };
    for (let pieces = 1; ; pieces++) {
      const room = Math.min(1, barrier.room(piece.d));
      const length = this.searchPiece(piece.d, piece.multipliers, room);
      if (!length && pieces === 1) return undefined;
      if (pieces === 1) firstRoom = room;
      [along, across] = [along + length, across + length * Math.exp(-along)];
      if (!length || !isFinitePoint(this.now) || !mayTurn || room < 1 || pieces === MOST_PIECES) break;
      this.pose();
      if (!this.factorProjector()) break;
      const tangent = this.carried(t, flat.equations());
      isWolfe = this.slopeAlong(tangent) >= WOLFE * firstSlope;
      if (isWolfe) break;
      piece = { d: this.carried(t, flat.residuals), multipliers };
    }
    this.arrive();

    const [tangential, normal] = [scaled(t, along), scaled(r, across)];
    const change = this.gradientChange(multipliers, first.before);
    const isCurved = dot(change, normal) >= -NEGATIVE_SHARE * dot(change, tangential);
    const s = addScaled(normal, normal, 1, tangential);
    const curvature = dot(s, change) / dot(s, s);
    if (!isCurved || !(curvature > 0)) {
      const stretch = first.jacobian.addProduct(flat.equations(), s);
      this.augment(s, change, flat.unpinned(first.jacobian.addTransposedProduct(flat.variables(), stretch)));
    }
    this.matrix.update(s, change, curvature);
    return { stepLength: along, damping: 0, room: firstRoom };
  }

  /** (3.12), on the merit φ + μᵀc + σ‖c‖₁, whose μ are the multipliers of the piece before. */
  private searchPiece(d: Vector, multipliers: Vector, room: number): number {
    const { flat, barrier } = this;
    const { y, residuals } = flat;
    const rise = this.slopeAlong(d) / sumOfSizes(residuals);
    const distance = largest(addScaled(flat.equations(), multipliers, -1, y));
    const weight = MARGIN.factor * Math.max(distance, rise < Infinity ? rise : 0) + MARGIN.least;
    const penalty = (c: Vector): number => dot(y, c) + weight * sumOfSizes(c);
    const slope = this.slopeAlong(d) - weight * sumOfSizes(residuals);
    const length = this.backtracking.move(
      { direction: d, slope },
      Math.min(room, 1 / relativeSize(d, flat.x)),
      penalty,
    );
    if (!length) return 0;
    addScaled(y, y, length, addScaled(flat.equations(), multipliers, -1, y));
    barrier.stepMultipliers(d, length);
    this.arrive();
    return length;
  }

  /** Of the Lagrangian with the barrier. */
  private slopeAlong(d: Vector): number {
    return dot(this.barrier.stationarity(this.flat.variables()), d);
  }

  /** (3.10): the first tangent step, carried to the present tangent plane, plus the step that removes these residuals. */
  private carried(t: Vector, residuals: Vector): Vector {
    const { flat } = this;
    const d = flat.variables();
    this.projector.solve(flat.variables(), flat.jacobian.addProduct(residuals.slice(), t), d, flat.equations());
    return addScaled(d, d, 1, t);
  }

  /** Adds to y the multiple (3.16) of η = AᵀAs that leaves the matrix best conditioned, if that is positive. */
  private augment(s: Vector, y: Vector, eta: Vector): void {
    const [stretch, n] = [dot(eta, s), Math.max(s.length, 2)];
    if (!(stretch > LEAST_STRETCH * dot(s, s))) return;
    const flattest = addScaled(y.slice(), y, -dot(y, s) / stretch, eta);
    const predicted = this.matrix.multiply(s);
    // The trace after the update is c₀/t + c₁ + c₂t, where t is the new sᵀy.
    const c1 = this.matrix.trace - dot(predicted, predicted) / dot(s, predicted) + (2 * dot(flattest, eta)) / stretch;
    const c2 = dot(eta, eta) / stretch ** 2;
    const a = c1 / (2 * (n - 1) * c2);
    const best = a + Math.sqrt(a * a + ((n + 1) * dot(flattest, flattest)) / ((n - 1) * c2));
    addScaled(y, y, Math.max(0, (best - dot(y, s)) / stretch), eta);
  }
}

export const piecewiseSecant = (run: Run, beginning: Beginning): Status => new PiecewiseSearch(run, beginning).solve();
