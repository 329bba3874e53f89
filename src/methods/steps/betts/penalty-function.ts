/** Betts's augmented performance index  J = ω·f − μ Σ log(gaps) + λᵀc + r·|c|²,  whose c are the rows. */
import type { Totals } from "../../../compiler/kernels/settings-and-totals.ts";
import { allowedBarrier, centralError } from "../barrier-problem.ts";
import { centerMultipliers } from "../inside-bounds.ts";
import { Merit } from "../merit.ts";
import type { Run } from "../run.ts";
import type { Subproblem } from "../subproblem.ts";

/** The first r·μ, over the stages. The objective is scaled to about the number of stages, so r starts in proportion. */
const FIRST_WEIGHT = 10;
/** Beyond this, folding the rows into the Hessian leaves no digits. */
const LARGEST_WEIGHT = 5e14;
/** J counts as minimized when its gradient is this many times μ. */
const SOLVED = 10;
/** After a restoration r is large, or the next minimization would undo it; and not so large that it cannot grow. */
const RESTARTED_WEIGHT = { least: 1e6, most: 1e9 };
/** The dynamics weigh at least this times the stages squared, since a defect in every stage adds up. */
const LEAST_DYNAMIC_STIFFNESS = 100;
const FEWEST_STAGES = 30;

export class PenaltyFunction implements Subproblem {
  readonly merit = new Merit();
  /** r */
  weight: number;
  private readonly stages: number;
  private readonly vectors: Record<"multipliers" | "estimates" | "residuals", Float64Array>;

  constructor(
    private readonly run: Run,
    barrier: number,
  ) {
    this.stages = run.program.plan.stageCount;
    const vector = (): Float64Array => run.program.records.vector("estimates");
    this.vectors = { multipliers: vector(), estimates: vector(), residuals: vector() };
    this.weight = (FIRST_WEIGHT * this.stages) / barrier;
    this.setBarrier(barrier);
  }

  get barrier(): number {
    return this.merit.barrier;
  }

  setBarrier(barrier: number): void {
    this.pose(this.weight, barrier);
  }

  pose(weight: number, barrier: number): void {
    const { merit, run } = this;
    this.weight = Math.min(weight, LARGEST_WEIGHT);
    merit.barrier = allowedBarrier(run, barrier);
    merit.objectiveWeight = run.scaling.objectiveWeight;
    merit.rowStiffness = 2 * this.weight;
    merit.sendTo(run.program);
    run.program.set("adopt", 0);
  }

  restart(barrier: number): void {
    this.pose(Math.min(Math.max(this.weight, RESTARTED_WEIGHT.least), RESTARTED_WEIGHT.most), barrier);
    centerMultipliers(this.run.program, this.barrier);
  }

  /** The shifted violation holds the defects, and how far each y is from λ + 2rc. */
  isSolved(now: Totals): boolean {
    return Math.max(centralError(this.run, now), now.shiftedViolation * this.stages) <= SOLVED * this.barrier;
  }

  /** The dynamics are not penalized but stay constraints, so their weight in the merit is free to choose. */
  weighFor(step: Totals): void {
    const { merit } = this;
    const rise = step.slope + step.estimateSlope + merit.rowStiffness * step.rowSlope;
    const curvature = Math.max(0, step.curvature + merit.rowStiffness * step.rowCurvature);
    const needed = step.dynamicSlope < 0 ? (rise + curvature / 2) / -step.dynamicSlope : 0;
    const least = LEAST_DYNAMIC_STIFFNESS * Math.max(this.stages, FEWEST_STAGES) ** 2;
    merit.dynamicStiffness = Math.min(LARGEST_WEIGHT, Math.max(least, 4 * needed, merit.dynamicStiffness / 4));
  }

  /** Sets λ of the dynamics to their multipliers, and λ of the rows as told. `now` is kept up to date. */
  estimate(now: Totals, rows: "kept" | "adopted" | "zero"): void {
    const { records, start } = this.run.program;
    const { multipliers, estimates, residuals } = this.vectors;
    records.read("multipliers", multipliers);
    records.read("estimates", estimates);
    records.read("residuals", residuals);
    const offsets = records.offsets("estimates");
    let work = 0;
    for (let stage = start.stage; stage < records.stageCount; stage++) {
      const firstRow = offsets[stage] + records.kind(stage).sizes.next;
      for (let i = offsets[stage]; i < offsets[stage + 1]; i++) {
        if (i < firstRow || rows === "adopted") estimates[i] = multipliers[i];
        else if (rows === "zero") estimates[i] = 0;
        work += estimates[i] * residuals[i];
      }
    }
    records.write("estimates", estimates);
    now.estimateWork = work;
  }
}
