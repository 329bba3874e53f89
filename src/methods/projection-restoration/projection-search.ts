/** The search along a projection increment, in which each trial point is first restored to the constraints. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { CurvedSearch, reach } from "../steps/curved-search.ts";
import { FEASIBLE, INCREMENTS, RESTORED } from "../steps/feasible-start.ts";

/** Before the first feasible iterate, a restored point with less than this share of the predicted gain is bent less. */
const FAIR = 0.1;

export class RestoringSearch extends CurvedSearch {
  /** Once an iterate is feasible, no other kind of point is accepted. */
  private isFeasible = false;

  override move(now: Totals, step: Totals, error: number): Totals | undefined {
    this.isFeasible = now.violation <= FEASIBLE;
    return super.move(now, step, error);
  }

  override escape(now: Totals, direction: Totals, leastGain?: number): Totals | undefined {
    this.isFeasible = now.violation <= FEASIBLE;
    return super.escape(now, direction, leastGain);
  }

  protected override bentTrial(length: number, reference: number, predicted: number): number {
    const trial = this.restoredTrial(length);
    const quality = (this.merit.at(trial) - reference) / predicted;
    if (!Number.isFinite(quality)) return Number.NaN;
    if (this.isFeasible) return trial.violation <= FEASIBLE ? quality : Number.NaN;
    return quality > FAIR ? quality : super.bentTrial(length, reference, predicted);
  }

  /** Equation (15), δx = −H Aᵀ(A H Aᵀ)⁻¹c, repeated with the A and H of the iterate. */
  private restoredTrial(length: number): Totals {
    const { program } = this;
    let trial = program.trial(length);
    for (let made = 0, last = Infinity; made < INCREMENTS.most && !program.isLate; made++) {
      if (!(trial.deviation > RESTORED && trial.deviation < INCREMENTS.contraction * last)) break;
      last = trial.deviation;
      trial = program.trial(length, reach(program.bend().gapUse, 0.9));
    }
    return trial;
  }
}
