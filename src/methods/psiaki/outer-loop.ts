/** The augmented Lagrangian (2), f + Σ λᵢcᵢ + ½ρᵢcᵢ², and the outer loop's rules for λ and ρ. */
import type { FlatProgram } from "../steps/flat/flat-program.ts";
import { clamp, largest, type Vector } from "../steps/flat/vectors.ts";

/** The first ρ of a row, over the stages: the objective is scaled to their number. */
const FIRST_WEIGHT = 1e3;
/** Beyond this, folding a row into its stage leaves no digits. */
const LARGEST_WEIGHT = 1e14;
/** Step 5: each violation must fall by this factor, or its weight grows by it. */
const RATE = 100;
/** c max: no iterate after Phase I violates a constraint by more. */
export const MOST_VIOLATION = 0.1;

export class AugmentedLagrangian {
  /** λ and ρ, by equation. */
  readonly estimates: Vector;
  readonly weights: Vector;
  /** ‖c‖∞ when λ last changed. */
  private oldViolation = Infinity;

  constructor(private readonly flat: FlatProgram) {
    [this.estimates, this.weights] = [flat.equations(), flat.equations()];
    this.restart();
  }

  /** Step 1, with the iterate's multipliers for λ. */
  restart(): void {
    const { flat, weights } = this;
    const stages = flat.program.plan.stageCount;
    this.estimates.set(flat.y);
    weights.fill(FIRST_WEIGHT * stages);
    // A defect in every stage adds up along the trajectory.
    for (const i of flat.frame.layout.dynamics) weights[i] *= stages;
    this.oldViolation = Infinity;
  }

  /** Moves each slack to its best place, which gives the [ ]⁺ of (2), and returns Σ λᵢcᵢ + ½ρᵢcᵢ². */
  relax(x: Vector, residuals: Vector): number {
    const { estimates, weights } = this;
    const { layout, lower, upper, pinned } = this.flat.frame;
    for (const row of layout.rows) {
      const slack = layout.target[row];
      if (slack < 0 || pinned[slack]) continue;
      const best = clamp(x[slack] + residuals[row] + estimates[row] / weights[row], lower[slack], upper[slack]);
      residuals[row] -= best - x[slack];
      x[slack] = best;
    }
    let sum = 0;
    for (let i = 0; i < residuals.length; i++) sum += (estimates[i] + (weights[i] * residuals[i]) / 2) * residuals[i];
    return sum;
  }

  /** Steps 5 to 7, at a minimum. There y is λ + ρc, without the rounding of that product. False if no weight can grow. */
  update(tolerance: number): boolean {
    const { residuals, y } = this.flat;
    const allowed = Math.max(this.oldViolation / RATE, tolerance);
    if (largest(residuals) > allowed) return this.stiffen(residuals, allowed);
    this.oldViolation = largest(residuals);
    this.estimates.set(y);
    return true;
  }

  /** Raises ρ wherever a residual is over `allowed`. The dynamics share one. False if a weight is at its limit. */
  stiffen(residuals: Vector, allowed: number): boolean {
    const { weights } = this;
    const { rows, dynamics } = this.flat.frame.layout;
    const isOver = (i: number): boolean => Math.abs(residuals[i]) > allowed;
    const raised = [...rows.filter(isOver), ...(dynamics.some(isOver) ? dynamics : [])];
    if (raised.some((i) => weights[i] === LARGEST_WEIGHT)) return false;
    for (const i of raised) weights[i] = Math.min(RATE * weights[i], LARGEST_WEIGHT);
    return true;
  }
}
