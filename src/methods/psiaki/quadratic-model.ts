/**
 * The report's model (4) of the problem at an anchor, in the move d, with the box as bounds:
 *
 *   f + gᵀd + ½dᵀHd          cᵢ + aᵢᵀd + ½dᵀBᵢd          |dⱼ| ≤ box·max(1, |xⱼ|)
 *
 * The kernels give no single Bᵢ. But Hd and every Bᵢd together are the change of the first derivatives along d, which
 * one linearization close to the anchor measures.
 */
import { FlatProgram } from "../steps/flat/flat-program.ts";
import { SLACK } from "../steps/flat/layout.ts";
import { readStageMatrices, writeStageMatrices } from "../steps/flat/stage-matrices.ts";
import { addScaled, largest, SparseMatrix, type Vector } from "../steps/flat/vectors.ts";

/** How far from the anchor the derivatives are measured. Their changes are then right to about six digits. */
const PROBE = 1e-6;
/** ε: Phase I has no objective, and ½ε|d|² picks the least move. */
const LEAST_MOVE_WEIGHT = 1e-4;

/** A point of the model, and how the derivatives have changed there: ∇f, then A, then A in the model's units. */
export interface ModelPoint {
  x: Vector;
  changes: Vector;
}

export class QuadraticModel extends FlatProgram {
  override readonly lower = this.variables();
  override readonly upper = this.variables();
  /** Curvature of single variables that H lacks. */
  readonly curvature = this.variables();
  private readonly anchor = { ...this.newPoint(), objective: 0, residuals: this.equations() };
  private readonly mean = new SparseMatrix(this.jacobian.rows, this.jacobian.columns);
  private readonly move = this.variables();
  private readonly derivatives = this.newPoint().changes;
  private isPhaseOne = false;

  newPoint(): ModelPoint {
    return { x: this.variables(), changes: new Float64Array(this.x.length + 2 * this.jacobian.values.length) };
  }

  /** Takes the point in the records as the anchor. */
  anchorHere(box: number, isPhaseOne: boolean): void {
    const { anchor, frame, x } = this;
    this.isPhaseOne = isPhaseOne;
    this.load();
    if (isPhaseOne) this.y.fill(0);
    anchor.x.set(x);
    this.measure(anchor.changes);
    anchor.objective = this.objective;
    anchor.residuals.set(this.residuals);
    for (let j = 0; j < x.length; j++) {
      const isBoxed = frame.layout.role[j] !== SLACK && !frame.pinned[j];
      const reach = isBoxed ? box * Math.max(1, Math.abs(x[j])) : Infinity;
      this.lower[j] = Math.max(frame.lower[j], x[j] - reach);
      this.upper[j] = Math.min(frame.upper[j], x[j] + reach);
      this.curvature[j] = isBoxed && isPhaseOne ? LEAST_MOVE_WEIGHT : 0;
    }
  }

  /** Fills in the changes at a point within the bounds. False if they are not finite. */
  probe({ x, changes }: ModelPoint): boolean {
    const { anchor } = this;
    const move = addScaled(this.move, x, -1, anchor.x);
    const share = Math.min(1, PROBE / largest(move));
    addScaled(this.x, anchor.x, share, move);
    this.measure(changes);
    for (let i = 0; i < changes.length; i++) changes[i] = (changes[i] - anchor.changes[i]) / share;
    return Number.isFinite(largest(changes));
  }

  /** Returns the model's objective at a point, and fills in its residuals. */
  valueAt({ x, changes }: ModelPoint, residuals: Vector): number {
    const { anchor, mean, curvature } = this;
    const move = addScaled(this.move, x, -1, anchor.x);
    const n = move.length;
    let value = anchor.objective;
    for (let j = 0; j < n; j++) value += (anchor.changes[j] + (changes[j] + curvature[j] * move[j]) / 2) * move[j];
    for (let i = 0; i < mean.values.length; i++) mean.values[i] = anchor.changes[n + i] + changes[n + i] / 2;
    residuals.set(anchor.residuals);
    mean.addProduct(residuals, move);
    return value;
  }

  /** Linearizes the model at a point. Its Hessian is (9), with y for β. */
  pose(point: ModelPoint): void {
    const { anchor, derivatives, gradient, jacobian, stationarity, zLower, zUpper, lower, upper, x } = this;
    x.set(anchor.x);
    this.measure(derivatives);
    x.set(point.x);
    this.objective = this.valueAt(point, this.residuals);
    addScaled(derivatives, anchor.changes, 1, point.changes);
    for (let j = 0; j < x.length; j++) gradient[j] = derivatives[j] + this.curvature[j] * this.move[j];
    this.restoreJacobian();
    stationarity.set(gradient);
    jacobian.addTransposedProduct(stationarity, this.y);
    for (let j = 0; j < x.length; j++) {
      zLower[j] = x[j] === lower[j] ? Math.max(stationarity[j], 0) : 0;
      zUpper[j] = x[j] === upper[j] ? Math.max(-stationarity[j], 0) : 0;
    }
    this.readHessian();
  }

  /** After a probe, puts back the Jacobian of the last `pose`, to which the factors belong. */
  restoreJacobian(): void {
    const { derivatives, jacobian, x } = this;
    jacobian.values.set(derivatives.subarray(x.length, x.length + jacobian.values.length));
    writeStageMatrices(this.program, "jacobian", derivatives.subarray(x.length + jacobian.values.length));
  }

  private measure(derivatives: Vector): void {
    const { program, gradient, jacobian } = this;
    const weight = program.get("objectiveWeight");
    if (this.isPhaseOne) program.set("objectiveWeight", 0);
    this.linearize();
    program.set("objectiveWeight", weight);
    derivatives.set(gradient);
    derivatives.set(jacobian.values, gradient.length);
    readStageMatrices(program, "jacobian", derivatives.subarray(gradient.length + jacobian.values.length));
  }
}
