/** Mahdavi-Amiri and Ansari's Algorithms 1 and 2: a line search that walks the kinks of the penalty's model. */
import { HEAVY_CUT } from "../steps/active-set/stepper.ts";
import { roomWithinBounds } from "../steps/active-set/working-set.ts";
import { relativeSize } from "../steps/flat/vectors.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { ExactPenaltyLoop, gainOf, type Model } from "./exact-penalty-loop.ts";

const [ACCEPTABLE, CUT, SHORTEST_SHARE] = [1e-4, 0.4, 1e-8];
/** A search that the kinks stop before this share of the step would need an iteration for each of them. */
const WORTHWHILE = 0.5;
/** Far from the constraints the penalty may have no floor, so no first trial is longer than this relative size. */
const LONGEST = 2;

class Breakpoints extends ExactPenaltyLoop {
  protected search(): boolean {
    const horizontal = this.horizontalStep();
    if (horizontal && this.backtrack(...horizontal)) return true;
    const step = this.steeredStep();
    return step !== undefined && this.backtrack(this.modelOf(step), 1);
  }

  /** Only Algorithm 1 raises ν, but no step may trade feasibility away meanwhile. */
  protected demandedGain(): number {
    return 0;
  }

  /** Along the constraints that are held already, if none should be dropped; and how far the kinks let it go. */
  private horizontalStep(): [Model, number] | undefined {
    const { equality, qp, flat, broken, stepper } = this;
    const { step } = equality;
    equality.damping.floor = this.damping.floor;
    if (broken.some(Boolean) || !equality.factorGuess(stepper.sides, broken)) return undefined;
    qp.solveHolding(step);
    qp.correctHolding(step);
    if (
      step.sides.some((side, j) => side * step.z[j] < 0) ||
      flat.frame.layout.rows.some((row) => qp.overpricing(step, row))
    )
      return undefined;
    const model = this.modelOf(step);
    const { rows, target } = flat.frame.layout;
    const unknowns = step.d.slice();
    for (const row of rows) if (target[row] >= 0) unknowns[target[row]] = 0;
    // A row that the step crosses costs the whole ν.
    model.rowWeight = Math.max(
      model.rowWeight,
      model.kinks.violationAt(1) > model.kinks.violationAt(0) ? this.weight : 0,
    );
    const length = model.kinks.minimizer(model.slope, model.curvature, model.rowWeight, 1);
    const isFree = roomWithinBounds(flat, unknowns) >= 1 && length >= WORTHWHILE && gainOf(model, length) > 0;
    return isFree ? [model, length] : undefined;
  }

  private backtrack(model: Model, longest: number): boolean {
    const { flat } = this;
    const first = Math.min(longest, LONGEST / relativeSize(model.step.d, flat.x));
    for (let length = first; length > SHORTEST_SHARE * first && !flat.program.isLate; length *= CUT) {
      if (!(this.attempt(model, length) > ACCEPTABLE)) continue;
      this.accept(model, length);
      if (length < HEAVY_CUT) this.damping.raiseFloor();
      else if (length === first) this.damping.lowerFloor();
      return true;
    }
    return false;
  }
}

export const breakpointPenalty = (run: Run, beginning: Beginning): Status => new Breakpoints(run, beginning).solve();
