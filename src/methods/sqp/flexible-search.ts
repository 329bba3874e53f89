/**
 * Gill and Robinson's flexible search (2.17), on their primal-dual augmented Lagrangian (2.1) with ν = 1:
 *
 *   M = f + λᵀc + ½ρ|c|² + ½ρ|c + (λ − y)/ρ|²          ρ = 1/μ
 *
 * x and y move together, and a point is acceptable if it lowers M either for the mild ρ or for the step's own, 1/δ.
 */
import { NonmonotoneSearch } from "../steps/active-set/nonmonotone-search.ts";
import type { Step } from "../steps/active-set/quadratic-program.ts";
import { dot, type Vector } from "../steps/flat/vectors.ts";
import { roundingOf } from "../steps/rounding.ts";

/** η_S and η_D of (2.17) and (2.18): M must fall by a share of the prediction, or of the step's squared size if that is less. */
const [SUFFICIENT, SIZE_WEIGHT] = [1e-2, 1e-3];
/** What a point is worth that is acceptable at all: too little to enlarge the box, or to go without a bend. */
const BARELY = 1e-2;

export class FlexibleSearch extends NonmonotoneSearch {
  /** The mild ρ. It only grows. */
  private mild = this.leastStiffness;
  private passedMild = true;

  /** (2.24) */
  override begin(): void {
    super.begin();
    if (!this.passedMild) this.mild *= 2;
  }

  protected override qualityOf(objective: number, step: Step, length: number, mustFall: boolean): number {
    const { flat, delta } = this.qp;
    if (mustFall) return super.qualityOf(objective, step, length, mustFall);
    const gainFor = (stiffness: number): number => {
      const here = this.primalDual(flat.objective, flat.residuals, step, 0, stiffness);
      return here - this.primalDual(objective, this.residuals, step, length, stiffness) + roundingOf(here);
    };
    const gain = gainFor(Math.min(this.mild, 1 / delta));
    const least = SUFFICIENT * Math.min(-this.predicted(length), SIZE_WEIGHT * length * dot(step.d, step.d));
    this.passedMild = gain >= least;
    if (this.passedMild) return Math.max(BARELY, gain / -this.predicted(length));
    return gainFor(1 / delta) >= least ? BARELY : 0;
  }

  private primalDual(objective: number, residuals: Vector, { dy }: Step, length: number, stiffness: number): number {
    const { estimates, flat, dynamicsWeight } = this.qp;
    const weights = flat.equations().fill(stiffness);
    for (const i of flat.frame.layout.dynamics) weights[i] *= dynamicsWeight;
    let merit = objective + dot(estimates, residuals);
    for (let i = 0; i < residuals.length; i++) {
      const weight = weights[i];
      const shifted = residuals[i] + (estimates[i] - flat.y[i] - length * dy[i]) / weight;
      merit += (weight * (residuals[i] ** 2 + shifted ** 2)) / 2;
    }
    return merit;
  }
}
