/** Gilbert's Algorithm RQN: a reduced secant method that searches along the arc x + ρt + ρ²r. */
import { addScaled, dot, largest, norm, relativeSize, scaled, sumOfSizes, type Vector } from "../steps/flat/vectors.ts";
import type { Taken } from "../steps/interior/interior-loop.ts";
import { SecantLoop } from "../steps/interior/secant-loop.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";

/** p passes ‖λ‖∞ by this factor and this much (6.17). */
const MARGIN = { factor: 1.5, least: 1e-4 };
/** μ of the criterion (6.27): a step that mostly restores says nothing of the curvature along the constraints. */
const MOST_RESTORING = 1;
/** The tangent step is halved until the model is finite at its end, so many times at most. */
const MOST_HALVINGS = 30;

class ArcSearch extends SecantLoop {
  protected searchOnce(): Taken | undefined {
    const { flat, barrier } = this;
    const [whole, dy] = this.tangentStep();
    const room = Math.min(1, barrier.room(whole));
    const t = scaled(whole, Math.min(room, 1 / relativeSize(whole, flat.x)));
    const r = this.restorationAfter(t);
    if (!r) return undefined;

    const multipliers = addScaled(dy, flat.y, 1, dy);
    const gradient = addScaled(flat.variables(), flat.gradient, 1, barrier.gradient);
    const weight = MARGIN.factor * largest(multipliers) + MARGIN.least;
    const bendSlope = (largest(multipliers) - weight) * sumOfSizes(flat.residuals);
    const before = this.lagrangianGradient(multipliers);
    const path = { direction: t, slope: dot(gradient, t), bend: r, bendSlope };
    const stepLength = this.backtracking.move(path, 1, (residuals) => weight * sumOfSizes(residuals));
    if (!stepLength) return undefined;

    flat.y.set(multipliers);
    barrier.stepMultipliers(addScaled(whole, whole, 1, r), room * stepLength);
    this.arrive();
    // s lies in the tangent plane, so ZᵀBZ gets the update (6.20) with the change of the reduced gradient.
    if (stepLength * norm(r) <= MOST_RESTORING * norm(t))
      this.matrix.update(scaled(t, stepLength), this.gradientChange(multipliers, before));
    return { stepLength, damping: 0, room };
  }

  /** r = −A⁻c(x + t), of (4.10). It may shorten t. */
  private restorationAfter(t: Vector): Vector | undefined {
    const { flat } = this;
    const [r, residuals] = [flat.variables(), flat.equations()];
    for (let halvings = 0; halvings < MOST_HALVINGS; halvings++, addScaled(t, t, -0.5, t)) {
      if (Number.isNaN(flat.evaluate(addScaled(r, flat.x, 1, t), residuals))) continue;
      this.projector.solve(flat.variables(), residuals, r, flat.equations());
      return r;
    }
    return undefined;
  }
}

export const arcSecant = (run: Run, beginning: Beginning): Status => new ArcSearch(run, beginning).solve();
