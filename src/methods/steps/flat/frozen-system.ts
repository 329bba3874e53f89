/** Linear systems whose factors stay usable after the program has been linearized again, at any point. */
import type { FlatProgram } from "./flat-program.ts";
import { FlatSystem, USUAL_DELTA } from "./flat-system.ts";
import { readStageMatrices, writeStageMatrices } from "./stage-matrices.ts";
import type { SparseMatrix, Vector } from "./vectors.ts";

/**
 * A solve reads the Jacobian that is in the records, so it puts back the one that was factored. Whoever uses the
 * records next must linearize first.
 */
export class FrozenSystem {
  /** A, as it was factored. */
  readonly jacobian: SparseMatrix;
  private readonly system: FlatSystem;
  private readonly stored: Vector;
  /** The linearization since which the records have held the factored Jacobian. */
  private linearization = 0;

  constructor(protected readonly flat: FlatProgram) {
    this.jacobian = flat.jacobian.copy();
    this.system = new FlatSystem(flat, this.jacobian);
    this.stored = this.jacobian.values.slice();
  }

  /** As `FlatSystem.factor`, at the last linearization. */
  factor(diagonal: Vector): boolean {
    const { flat } = this;
    this.jacobian.values.set(flat.jacobian.values);
    readStageMatrices(flat.program, "jacobian", this.stored);
    this.linearization = flat.linearizations;
    return this.system.factor(diagonal, USUAL_DELTA);
  }

  solve(gradient: Vector, residuals: Vector, dx: Vector, dy: Vector): void {
    const { flat } = this;
    if (this.linearization !== flat.linearizations) writeStageMatrices(flat.program, "jacobian", this.stored);
    this.linearization = flat.linearizations;
    this.system.solve(gradient, residuals, dx, dy);
  }
}

/**
 * The system [M Aᵀ; A 0] for a positive diagonal M, which is always convex. One solve gives a projected gradient with
 * its least-squares multipliers, or the least move that removes some residuals c, with (AM⁻¹Aᵀ)⁻¹c as its dy.
 */
export class Projector extends FrozenSystem {
  private readonly noCurvature = new Float64Array(this.flat.frame.layout.hessianRows.length);

  /** It leaves the records without their Hessian. `addCurvature` still has it. */
  override factor(metric: Vector): boolean {
    const { flat } = this;
    flat.readHessian();
    writeStageMatrices(flat.program, "hessian", this.noCurvature);
    flat.program.set("damping", 0);
    return super.factor(metric);
  }
}
