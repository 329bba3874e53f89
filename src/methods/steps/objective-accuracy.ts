/**
 * The test of optimality that needs no scales. The first-order conditions bound how far the objective can be from its
 * optimum, in its own units, and that must be small beside the objective itself.
 */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { Run } from "./run.ts";

/** The objective may be off by this many tolerances of itself, since the errors of all stages add up. */
const TOLERANCES = 100;
/** An objective within this many times its uncertainty may be zero, and then says nothing of its size. */
const NEAR_ZERO = 10;
/** Such a one is measured against this many times what the unknowns can change it by. */
const SLACK_AT_ZERO = 100;
/** An uncertainty that does not halve in this many iterations is rounding, if it is within this many times the allowed one. */
const [PATIENCE, MOST_ROUNDING] = [3, 1e3];

export class ObjectiveAccuracy {
  private least = { uncertainty: Infinity, iteration: 0 };

  constructor(private readonly run: Run) {}

  /** Of a point that passes the scaled test: undefined if it stands, else the size that the objective should be judged by. */
  doubt(now: Totals): number | undefined {
    const { scaling, rescaling, limits } = this.run;
    // Σ z·gap + |yᵀc| + Σ |∇L|·scale
    const uncertainty = (now.complementaritySum + Math.abs(now.multiplierWork) + now.dualSum) / scaling.objectiveWeight;
    const allowed = TOLERANCES * limits.tolerance;
    const own = Math.abs(now.objective);
    if (uncertainty <= allowed * Math.min(own, scaling.scales.objective)) return undefined;
    const size = own > NEAR_ZERO * uncertainty ? own : SLACK_AT_ZERO * rescaling.objectiveReach(now);
    const most = allowed * Math.min(size, scaling.scales.objective);
    if (!size || uncertainty <= most) return undefined;
    const { iterations } = this.run;
    if (uncertainty < this.least.uncertainty / 2) this.least = { uncertainty, iteration: iterations };
    const isRounding = iterations >= this.least.iteration + PATIENCE && uncertainty <= MOST_ROUNDING * most;
    return isRounding ? undefined : size;
  }
}
