/**
 * The staged program as one scaled problem in flat vectors, for methods that do their own vector work:
 *
 *   minimize f(x)   subject to   c(x) = 0,   lower ≤ x ≤ upper          ∇f + Aᵀy − zLower + zUpper = 0
 *
 * x holds the unknowns and the slacks, and f is the objective times `objectiveWeight`. Evaluations run on all threads.
 */
import type { Totals } from "../../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../../processors/program.ts";
import type { Figures, Run, Status } from "../run.ts";
import { Frame } from "./frame.ts";
import { SparseMatrix, type Vector } from "./vectors.ts";

/** The trial pass divides by the slacks' gaps, so it is given slacks this far off their bounds. */
const SLACK_OFFSET = 1e-9;
/** With this stiffness, that pass moves each slack toward its row's value and nowhere else. */
const FOLLOWING = 1e30;

export class FlatProgram {
  readonly frame: Frame;
  readonly lower: Vector;
  readonly upper: Vector;
  /** The iterate, which the method changes in place. */
  readonly x: Vector;
  readonly y: Vector;
  readonly zLower: Vector;
  readonly zUpper: Vector;
  /** From the last linearization: f, c, ∇f, ∇f + Aᵀy, and A. */
  objective = 0;
  readonly residuals: Vector;
  readonly gradient: Vector;
  readonly stationarity: Vector;
  readonly jacobian: SparseMatrix;
  /** How many there have been. */
  linearizations = 0;
  private readonly triangle: SparseMatrix;
  private hasHessian = false;

  constructor(readonly program: StagedProgram) {
    this.frame = new Frame(program);
    const { layout, lower, upper } = this.frame;
    [this.lower, this.upper] = [lower, upper];
    [this.x, this.zLower, this.zUpper, this.gradient, this.stationarity] = [0, 1, 2, 3, 4].map(() => this.variables());
    [this.y, this.residuals] = [this.equations(), this.equations()];
    this.jacobian = new SparseMatrix(layout.jacobianRows, layout.jacobianColumns);
    this.triangle = new SparseMatrix(layout.hessianRows, layout.hessianColumns);
    this.load();
  }

  /** A new vector of zeros, with an entry for each variable, or for each equation. */
  variables(): Vector {
    return new Float64Array(this.lower.length);
  }

  equations(): Vector {
    return new Float64Array(this.frame.equationWeights.length);
  }

  /** Clears the entries of the pinned variables, which nothing can change. */
  unpinned(v: Vector): Vector {
    const { pinned } = this.frame;
    for (let j = 0; j < v.length; j++) if (pinned[j]) v[j] = 0;
    return v;
  }

  /** Takes the scales, the bounds and the iterate from the records, as after a rescaling or a restoration. */
  load(): void {
    const { frame } = this;
    frame.refresh();
    frame.readPoint(this.x);
    frame.readMultipliers(this.y);
    frame.readBoundMultipliers(this.zLower, this.zUpper);
  }

  /** Writes the iterate into the records. */
  store(): void {
    const { frame } = this;
    frame.writePoint(this.x);
    frame.writeMultipliers(this.y, this.stationarity);
    frame.writeBoundMultipliers(this.zLower, this.zUpper);
  }

  /**
   * Stores the iterate and evaluates everything there; H is that of the Lagrangian with y. With `activeWithin`, z is
   * not the method's: each bound within that distance takes up whatever of ∇f + Aᵀy presses on it.
   */
  linearize(activeWithin?: number): Totals {
    const { frame, program, stationarity } = this;
    frame.writePoint(this.x);
    frame.writeMultipliers(this.y, stationarity);
    const totals = program.linearize();
    this.linearizations++;
    this.objective = totals.objective * program.get("objectiveWeight");
    this.readDerivatives();
    const stored = frame.read("residuals");
    for (let i = 0; i < this.residuals.length; i++)
      this.residuals[i] = frame.equationWeights[i] && stored[frame.firstEquation + i] * frame.equationWeights[i];
    stationarity.set(this.gradient);
    this.jacobian.addTransposedProduct(stationarity, this.y);
    if (activeWithin !== undefined) this.implyBoundMultipliers(activeWithin);
    frame.writePinForces(stationarity);
    frame.writeBoundMultipliers(this.zLower, this.zUpper);
    return this.withDualErrors(totals);
  }

  /**
   * Returns f at a point, NaN if any value there is not finite, and fills in c. The derivatives stay those of the
   * last linearization, but the records hold this point until the next `store` or `linearize`.
   */
  evaluate(x: Vector, residuals: Vector): number {
    const { frame, program } = this;
    const { equationWeights, firstEquation } = frame;
    const { rows, target, inPoint } = frame.layout;
    const [barrier, stiffness] = [program.get("barrier"), program.get("stiffness")];
    frame.writePoint(x, SLACK_OFFSET);
    program.records.write("step", 0);
    program.set("barrier", 0);
    program.set("stiffness", FOLLOWING);
    const { objective, violationSum } = program.trial(0);
    program.set("barrier", barrier);
    program.set("stiffness", stiffness);

    const [stored, trial] = [frame.read("trialResiduals"), frame.read("trial")];
    for (let i = 0; i < residuals.length; i++)
      residuals[i] = equationWeights[i] && stored[firstEquation + i] * equationWeights[i];
    for (const row of rows) {
      const slack = target[row];
      if (slack >= 0 && equationWeights[row]) residuals[row] += trial[inPoint[slack]] * equationWeights[row] - x[slack];
    }
    return Number.isFinite(objective + violationSum) ? objective * program.get("objectiveWeight") : Number.NaN;
  }

  /** target += H·v */
  addCurvature(target: Vector, v: Vector): Vector {
    this.readHessian();
    return this.triangle.addSymmetricProduct(target, v);
  }

  /** target += |H|·1, a diagonal that is no smaller than H or −H. */
  addCurvatureBound(target: Vector): Vector {
    this.readHessian();
    const { rows, columns, values } = this.triangle;
    for (let i = 0; i < values.length; i++) {
      target[rows[i]] += Math.abs(values[i]);
      if (rows[i] !== columns[i]) target[columns[i]] += Math.abs(values[i]);
    }
    return target;
  }

  /** Reads H from the records, once for each linearization. The first product does this by itself. */
  readHessian(): void {
    if (this.hasHessian) return;
    this.readMatrix("hessian", this.triangle, this.frame.weights, -1);
    this.hasHessian = true;
  }

  /** `run.visit` for the point just linearized, which is also kept if it is the best so far. */
  visit(run: Run, now: Totals, figures: Figures): Status | undefined {
    const limit = run.visit(now, figures);
    if (this.program.get("remember")) this.program.records.write("best", this.frame.buffer("point"));
    this.program.set("remember", 0);
    return limit;
  }

  private readDerivatives(): void {
    const { frame, gradient, program } = this;
    const { records, weights, equationWeights } = frame;
    const { firstStage, firstVariable } = frame.layout;
    const { values, rows } = this.jacobian;
    const objectiveWeight = program.get("objectiveWeight");
    gradient.fill(0);
    for (let stage = firstStage; stage < records.stageCount; stage++) {
      const block = records.matrix(stage, "costGradient");
      for (let i = 0; i < block.values.length; i++) {
        const j = firstVariable[stage - firstStage] + block.columns[i];
        gradient[j] = (objectiveWeight * block.values[i]) / weights[j];
      }
    }
    for (let i = this.readMatrix("jacobian", this.jacobian, equationWeights, 1); i < values.length; i++)
      values[i] = equationWeights[rows[i]] && -1;
    this.hasHessian = false;
  }

  /** Divides each entry by its column's weight, and multiplies it by its row's to this power. Returns their number. */
  private readMatrix(name: "jacobian" | "hessian", matrix: SparseMatrix, rowWeights: Vector, power: 1 | -1): number {
    const { records, weights, layout } = this.frame;
    const { values, rows, columns } = matrix;
    let at = 0;
    for (let stage = layout.firstStage; stage < records.stageCount; stage++) {
      const block = records.matrix(stage, name).values;
      for (let i = 0; i < block.length; i++, at++) {
        const rowWeight = rowWeights[rows[at]];
        values[at] = rowWeight && (power > 0 ? block[i] * rowWeight : block[i] / rowWeight) / weights[columns[at]];
      }
    }
    return at;
  }

  protected implyBoundMultipliers(within: number): void {
    const { x, lower, upper, stationarity, zLower, zUpper } = this;
    for (let j = 0; j < x.length; j++) {
      zLower[j] = x[j] - lower[j] <= within ? Math.max(stationarity[j], 0) : 0;
      zUpper[j] = upper[j] - x[j] <= within ? Math.max(-stationarity[j], 0) : 0;
    }
  }

  /** Replaces the totals that depend on z and on the first stage's costates, which the pass did not have. */
  private withDualErrors(totals: Totals): Totals {
    const { x, y, lower, upper, stationarity, zLower, zUpper } = this;
    const { pinned } = this.frame;
    const barrier = this.program.get("barrier");
    let [dualError, dualSum, multiplierSum, complementarity, complementaritySum, centrality] = [0, 0, 0, 0, 0, 0];
    for (let i = 0; i < y.length; i++) multiplierSum += Math.abs(y[i]);
    for (let j = 0; j < x.length; j++) {
      if (pinned[j]) continue;
      const error = Math.abs(stationarity[j] - zLower[j] + zUpper[j]);
      dualError = Math.max(dualError, error);
      dualSum += error;
      multiplierSum += Math.abs(zLower[j] - zUpper[j]);
      for (let side = 0; side < 2; side++) {
        const gap = side ? upper[j] - x[j] : x[j] - lower[j];
        if (gap === Infinity) continue;
        const product = gap * (side ? zUpper[j] : zLower[j]);
        complementarity = Math.max(complementarity, product);
        complementaritySum += product;
        centrality = Math.max(centrality, Math.abs(product - barrier));
      }
    }
    return Object.assign(totals, {
      dualError,
      dualSum,
      multiplierSum,
      complementarity,
      complementaritySum,
      centrality,
    });
  }
}
