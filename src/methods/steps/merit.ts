/** Portable: the guidance core compiles it too. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";

/** The subproblem: minimize  ω·f − μ Σ log(gaps) + λᵀc + ½ Σ stiffness·c². */
export class Merit {
  objectiveWeight: number = 0;
  barrier: number = 0;
  rowStiffness: number = 0;
  dynamicStiffness: number = 0;
  /** Whether the step may trade the dynamics off like any row, in place of meeting their linearization exactly. */
  softDynamics: boolean = false;

  sendTo(program: StagedProgram): void {
    program.set("objectiveWeight", this.objectiveWeight);
    program.set("barrier", this.barrier);
    program.set("stiffness", this.rowStiffness);
    program.set("softness", this.softDynamics ? 1 / this.dynamicStiffness : 0);
  }

  at(point: Totals): number {
    const penalty = this.dynamicStiffness * point.dynamicSquares + this.rowStiffness * point.rowSquares;
    return this.objectiveWeight * point.objective - this.barrier * point.logGaps + point.estimateWork + penalty / 2;
  }

  /** The change that the quadratic model predicts for a share of the step. */
  predicted(step: Totals, length: number): number {
    const slope =
      step.slope + step.estimateSlope + this.dynamicStiffness * step.dynamicSlope + this.rowStiffness * step.rowSlope;
    const curvature =
      step.curvature + this.dynamicStiffness * step.dynamicCurvature + this.rowStiffness * step.rowCurvature;
    return length * slope + (length * length * curvature) / 2;
  }
}
