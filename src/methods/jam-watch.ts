import type { Totals } from "../kernels/figures.ts";
import { T } from "./tune.ts";

/** Steps in a row that must all fail to lower the violation by a tenth between them. */
const WINDOW = () => T.window ?? 8;
/** A violation whose square, summed, is below this times the stages is the by-product of progress on the objective. */
const HARMLESS = 1e-6;
/** Damping feeds on the multipliers that it causes; past this, far from feasible, it will not come back. */
const WILD_DAMPING = 1e6;

/** Notices when a method has stopped getting nearer to feasibility, which is the time for restoration. */
export class JamWatch {
  private violations: number[] = [];

  constructor(private readonly stages: number) {}

  forget(): void {
    this.violations = [];
  }

  /** Takes note of a step that led to `now`. */
  isJammed(now: Totals, stepLength: number, damping: number): boolean {
    const { violations } = this;
    if (violations.length && now.violationSum > 1.05 * violations[violations.length - 1]) violations.length = 0;
    if (violations.push(now.violationSum) > WINDOW()) violations.shift();
    if (damping > WILD_DAMPING && now.violation > 1e-4) return true;
    const isFlat = violations.length === WINDOW() && now.violationSum > (T.jam ?? 0.9) * violations[0];
    return isFlat && stepLength < 0.2 && now.dynamicSquares + now.rowSquares > (T.harm ?? HARMLESS) * this.stages ** (T.hp ?? 1);
  }
}
