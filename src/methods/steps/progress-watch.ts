import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { Run } from "./run.ts";

/** Short steps in a row that must all fail to lower the violation by a tenth between them. */
const WINDOW = 8;
/** A violation whose square, summed, is below this times the stages is the by-product of progress on the objective. */
const HARMLESS = 1e-6;
/** Damping feeds on the multipliers that it causes; past this, far from feasible, it will not come back. */
const WILD_DAMPING = 1e6;
/** Steps in which the error must halve, or the objective fall by this share of its scale. */
const [LONG_WINDOW, LEAST_FALL] = [50, 1e-5];

/** Notices when a method has stopped making progress, which is the time for restoration or a new start. */
export class ProgressWatch {
  private violations: number[] = [];
  private mark = { error: Infinity, objective: Infinity, age: 0 };

  constructor(private readonly run: Run) {}

  forget(): void {
    this.violations = [];
    this.mark = { error: Infinity, objective: Infinity, age: 0 };
  }

  /** Takes note of a step that led to `now`. */
  isJammed(now: Totals, stepLength: number, damping: number): boolean {
    const { violations, mark, run } = this;
    const error = run.error(now);
    if (
      error < mark.error / 2 ||
      Math.abs(now.objective - mark.objective) > LEAST_FALL * run.scaling.scales.objective
    ) {
      [mark.error, mark.objective, mark.age] = [error, now.objective, 0];
    }
    if (violations.length && now.violationSum > 1.05 * violations[violations.length - 1]) violations.length = 0;
    if (violations.push(now.violationSum) > WINDOW) violations.shift();
    if (++mark.age > LONG_WINDOW || (damping > WILD_DAMPING && now.violation > 1e-4)) return true;
    const isFlat = violations.length === WINDOW && now.violationSum > 0.9 * violations[0];
    return isFlat && stepLength < 0.2 && now.dynamicSquares + now.rowSquares > HARMLESS * run.program.plan.stageCount;
  }
}
