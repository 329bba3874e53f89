/** The filter line search with second-order corrections, after Wächter and Biegler, whose constants these are. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import { CurvedSearch, reach } from "../steps/curved-search.ts";

/** What the filter compares: the violation |c|₁, and φ = ω·f − μ Σ log(gaps). */
interface Pair {
  violation: number;
  cost: number;
}

/** A point must beat another by these shares of that one's violation, in violation or in cost. */
const MARGIN = { violation: 1e-5, cost: 1e-8 };
/** Times the first violation, or 1: below `small` a step may have to lower the cost; above `most` none is taken. */
const VIOLATION = { small: 1e-4, most: 1e4 };
/** The exponents of the switching condition  α·(−slope)^cost > violation^violation. */
const SWITCHING = { cost: 2.3, violation: 1.1 };
const ARMIJO = 1e-8;
/** Each correction must bring the violation below this share of the last. */
const CORRECTIONS = { most: 4, progress: 0.99 };
/** The search gives up at this share of the length below which, to first order, no test can pass. */
const SAFETY = 0.05;
const SHORTEST = 1e-14;
/** The largest relative change of any unknown. A filter accepts any step that lowers the cost, however wild. */
const LARGEST_STEP = 10;
/** The cost's relative rounding error. */
const NOISE = 1e-13;
/** A step cut below this share of what the bounds allow is damped from the start next time. */
const HEAVY_CUT = 0.1;

/** Keeps the curved search's damping and its escape from saddle points, and replaces its box and merit by a filter. */
export class FilterSearch extends CurvedSearch {
  private filter: Pair[] = [];
  private firstViolation?: number;

  override forget(): void {
    this.filter = [];
  }

  override move(now: Totals, step: Totals): Totals | undefined {
    const { program, damping } = this;
    if (damping.isHopeless) return undefined;
    const here = this.pairAt(now);
    this.firstViolation ??= Math.max(1, here.violation);
    const kept = Math.min(0.01, this.merit.barrier);
    const first = Math.min(reach(step.gapUse, 1 - kept), LARGEST_STEP / step.stepSize);
    const shortest = Math.max(SHORTEST, Math.min(first, this.shortestLength(here, step.slope)));

    for (let length = first; length >= shortest && (length === first || !program.isLate); length /= 2) {
      if (!this.tryLength(here, step.slope, length, length === first ? CORRECTIONS.most : 0)) continue;
      this.length = length;
      this.blocked = length === first && length < 0.3 ? this.blocked + 1 : 0;
      if (length < HEAVY_CUT * first) damping.raiseFloor();
      else if (length === first) damping.lowerFloor();
      program.set("dualLength", reach(step.multiplierUse, 1 - kept));
      program.set("dualKept", kept);
      return this.advance();
    }
    return undefined;
  }

  /** Whether the point at this length, or a correction of it, is acceptable. That one is then the trial point. */
  private tryLength(here: Pair, slope: number, length: number, corrections: number): boolean {
    const { program } = this;
    let trial = this.pairAt(program.trial(length));
    for (let made = 0, last = Infinity; !this.accepts(here, trial, slope, length); made++) {
      const mayHelp = made ? trial.violation < CORRECTIONS.progress * last : trial.violation >= here.violation;
      if (made === corrections || !mayHelp) return false;
      last = trial.violation;
      trial = this.pairAt(program.trial(length, reach(program.bend().gapUse, 0.9)));
    }
    return true;
  }

  /** A point that is accepted for anything but the Armijo condition puts the present one into the filter. */
  private accepts(here: Pair, trial: Pair, slope: number, length: number): boolean {
    const noise = NOISE * Math.max(1, Math.abs(here.cost));
    const beats = (other: Pair): boolean =>
      trial.violation < (1 - MARGIN.violation) * other.violation ||
      trial.cost <= other.cost - MARGIN.cost * other.violation + noise;
    const isAllowed = Number.isFinite(trial.cost) && trial.violation <= VIOLATION.most * (this.firstViolation ?? 1);
    if (!isAllowed || !this.filter.every(beats)) return false;

    const switches = length > this.switchingLength(here, slope);
    if (switches && trial.cost <= here.cost + ARMIJO * length * slope + noise) return true;
    if ((switches && this.isNearlyFeasible(here)) || !beats(here)) return false;
    this.filter.push(here);
    return true;
  }

  /** Beyond this length the cost is expected to fall by more than the violation is worth. */
  private switchingLength({ violation }: Pair, slope: number): number {
    return slope < 0 ? violation ** SWITCHING.violation / (-slope) ** SWITCHING.cost : Infinity;
  }

  private shortestLength(here: Pair, slope: number): number {
    const forCost = slope < 0 ? (MARGIN.cost * here.violation) / -slope : Infinity;
    const forArmijo = this.isNearlyFeasible(here) ? this.switchingLength(here, slope) : Infinity;
    return SAFETY * Math.min(MARGIN.violation, forCost, forArmijo);
  }

  private isNearlyFeasible({ violation }: Pair): boolean {
    return violation <= VIOLATION.small * (this.firstViolation ?? 1);
  }

  private pairAt({ violationSum, objective, logGaps }: Totals): Pair {
    const { objectiveWeight, barrier } = this.merit;
    return { violation: violationSum, cost: objectiveWeight * objective - barrier * logGaps };
  }
}
