/**
 * The linearly constrained subproblem at an anchor (xₖ, yₖ), with the modified augmented Lagrangian:
 *
 *   minimize  f + yₖᵀe + ½ρ|e|²   subject to  c̄(x) = cₖ + Aₖ(x − xₖ) = 0,  and the bounds;      e = c − c̄
 *
 * `linearize` shows the true problem, as for any flat program. `pose` and `evaluate` show the subproblem.
 */

import { ACTIVE_WITHIN } from "../steps/active-set/working-set.ts";
import { FlatProgram } from "../steps/flat/flat-program.ts";
import { readStageMatrices, writeStageMatrices } from "../steps/flat/stage-matrices.ts";
import { addScaled, largest, SparseMatrix, type Vector } from "../steps/flat/vectors.ts";

export class LinearlyConstrained extends FlatProgram {
  /** ρ */
  private penalty = 0;
  private readonly anchor = {
    x: this.variables(),
    y: this.equations(),
    residuals: this.equations(),
    jacobian: new SparseMatrix(this.jacobian.rows, this.jacobian.columns),
    /** The same entries, in the model's units. */
    stored: new Float64Array(this.jacobian.values.length),
  };
  private readonly move = this.variables();
  /** e, and yₖ + ρe. */
  private readonly departures = this.equations();
  private readonly estimates = this.equations();

  /** The point just linearized becomes the anchor of a subproblem with this ρ. */
  anchorHere(penalty: number): void {
    const { anchor } = this;
    this.penalty = penalty;
    anchor.x.set(this.x);
    anchor.y.set(this.y);
    anchor.residuals.set(this.residuals);
    anchor.jacobian.values.set(this.jacobian.values);
    readStageMatrices(this.program, "jacobian", anchor.stored);
  }

  returnToAnchor(): void {
    this.x.set(this.anchor.x);
    this.y.set(this.anchor.y);
  }

  /**
   * Turns the linearization just made into one of the subproblem, whose multipliers are y. Its Hessian is that of the
   * Lagrangian with yₖ + ρe, and `curvature` gets a diagonal for the rest.
   * Returns the errors in the subproblem's first-order conditions.
   */
  pose(curvature: Vector): { violation: number; dualError: number } {
    const { anchor, estimates, gradient, stationarity, y, zLower, zUpper } = this;
    const own = y.slice();
    this.depart(this.x, this.residuals);
    y.set(estimates);
    this.linearize();
    y.set(own);
    this.objective += this.depart(this.x, this.residuals);
    this.boundCurvature(curvature);

    // ∇f + (A − Aₖ)ᵀ(yₖ + ρe)
    addScaled(gradient, stationarity, -1, anchor.jacobian.addTransposedProduct(gradient.fill(0), estimates));
    stationarity.set(gradient);
    anchor.jacobian.addTransposedProduct(stationarity, y);
    this.jacobian.values.set(anchor.jacobian.values);
    writeStageMatrices(this.program, "jacobian", anchor.stored);

    this.implyBoundMultipliers(ACTIVE_WITHIN);
    const errors = stationarity.map((force, j) => (this.frame.pinned[j] ? 0 : force - zLower[j] + zUpper[j]));
    return { violation: largest(this.residuals), dualError: largest(errors) };
  }

  override evaluate(x: Vector, residuals: Vector): number {
    return super.evaluate(x, residuals) + this.depart(x, residuals);
  }

  /** Replaces c by c̄, sets the estimates, and returns yₖᵀe + ½ρ|e|². */
  private depart(x: Vector, residuals: Vector): number {
    const { anchor, departures, estimates, penalty } = this;
    departures.set(residuals);
    residuals.set(anchor.residuals);
    anchor.jacobian.addProduct(residuals, addScaled(this.move, x, -1, anchor.x));
    let terms = 0;
    for (let i = 0; i < residuals.length; i++) {
      departures[i] -= residuals[i];
      estimates[i] = anchor.y[i] + penalty * departures[i];
      terms += (departures[i] * (anchor.y[i] + estimates[i])) / 2;
    }
    return terms;
  }

  /** With E = A − Aₖ, the diagonal ρ|E|ᵀ|E|·1 is at least ρEᵀE. */
  private boundCurvature(diagonal: Vector): void {
    const { rows, columns, values } = this.jacobian;
    const changes = values.map((value, i) => Math.abs(value - this.anchor.jacobian.values[i]));
    const sums = this.equations();
    diagonal.fill(0);
    for (let i = 0; i < rows.length; i++) sums[rows[i]] += changes[i];
    for (let i = 0; i < rows.length; i++) diagonal[columns[i]] += this.penalty * changes[i] * sums[rows[i]];
  }
}
