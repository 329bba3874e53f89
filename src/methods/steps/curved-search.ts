/** The box trust region, and the search along a step that bends to follow the constraints. Portable: the guidance core compiles it too. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";
import { Damping } from "./damping.ts";
import type { Merit } from "./merit.ts";
import { isFinitePoint } from "./optimality.ts";
import { RecentPoints } from "./recent-points.ts";

/** A step must improve on the worst of this many points. */
const MEMORY = 5;
const MOST_BENDS = 3;
const CUT = 0.4;
const SHORTEST_SHARE = 1e-10;
/** The largest relative change of any unknown. */
const FIRST_BOX = 1;
const SMALLEST_BOX = 1e-6;
const LARGEST_BOX = 10;
/** A step on trust stays within this box, and may raise the merit by all but an absurd amount. */
const TRUSTED_BOX = 0.3;
const TRUSTED_RISE = 1e9;
/** Shares of the predicted decrease: enough to accept, to need no bend, and to enlarge the box. */
const ACCEPTABLE = 1e-4;
const FAIR = 0.1;
const GOOD = 0.5;
/** A step cut below this share is damped from the start next time. */
const HEAVY_CUT = 0.2;
/** A step that is this many times the violation owes its length to the objective. */
const OVER_VIOLATION = 100;
/** The merit's relative rounding error. */
const NOISE = 1e-12;

/** An undamped step of this relative size is either absurd or proof that a scale is too small. One trial tells which. */
export const LEAP = 1e3;

/** The longest share of a step that uses up no more than `most` of any gap. */
export function reach(use: number, most: number): number {
  return Math.min(1, most / use);
}

export class CurvedSearch {
  readonly damping: Damping = new Damping();
  /** The share of the last step that was taken; 0 before the first. */
  length: number = 0;
  /** How many steps in a row the bounds have cut short. */
  blocked: number = 0;
  /** Whether the merit cut the last step short, and how many more steps are taken whatever it says. */
  wasCut: boolean = false;
  trusted: number = 0;
  private box: number = FIRST_BOX;
  private readonly recent: RecentPoints = new RecentPoints(MEMORY);

  constructor(
    protected readonly program: StagedProgram,
    protected readonly merit: Merit,
  ) {}

  /** Whether the last step was nearly a full, undamped Newton step, after which convergence is fast. */
  get wasNewton(): boolean {
    return this.length === 0 || (this.length > 0.5 && this.damping.value < 1e-3);
  }

  trust(steps: number): void {
    this.trusted = steps;
    this.damping.floor = 0;
    this.box = TRUSTED_BOX;
  }

  /** The next point is compared with no earlier one. */
  forget(): void {
    this.recent.forget();
  }

  /**
   * Moves along the step that is in the records. Returns the new point's totals, or undefined if no move helps.
   * The smaller the optimality `error`, the nearer a step may go to a bound.
   */
  move(now: Totals, step: Totals, error: number): Totals | undefined {
    const program = this.program;
    const merit = this.merit;
    if (this.damping.isHopeless) return undefined;
    this.recent.add(now);
    const here = merit.at(now);
    const noise = NOISE * Math.max(1, Math.abs(here)) + Number.EPSILON * now.meritTerms;
    const reference = this.recent.worst(merit) + noise + (this.trusted > 0 ? TRUSTED_RISE : 0);
    const kept = Math.min(0.01, Math.max(merit.barrier, error));
    const room = reach(step.gapUse, 1 - kept);
    const mayLeap = this.damping.value === 0 && room * step.stepSize > LEAP;
    const leaps = mayLeap && merit.at(program.trial(room)) - here < GOOD * Math.min(merit.predicted(step, room), 0);
    const first = leaps ? room : Math.min(room, this.box / step.stepSize);

    for (let length = first; length > SHORTEST_SHARE * first; length *= CUT) {
      const quality = this.bentTrial(length, reference, Math.min(merit.predicted(step, length), 0) - noise);
      if (!(quality > ACCEPTABLE) && program.isLate) break;
      if (!(quality > ACCEPTABLE)) continue;
      this.resize(length, first, length * step.stepSize, quality, this.dampingFor(now, step, length));
      // One z that would cross zero is held back alone, and does not hold the rest behind the point.
      program.set("dualLength", Math.max(length, reach(step.multiplierUse, 1 - kept)));
      program.set("dualKept", kept);
      return this.advance();
    }
    return undefined;
  }

  /** Moves along the direction in the records, with no box, if the merit then falls by more than rounding and `leastGain`. */
  escape(now: Totals, direction: Totals, leastGain: number = 0): Totals | undefined {
    const here = this.merit.at(now);
    this.forget();
    this.program.set("dualLength", 0);
    for (let length = reach(direction.gapUse, 0.9); ; length *= CUT) {
      const predicted = this.merit.predicted(direction, length);
      if (!(predicted < -Math.max(leastGain, 100 * NOISE * Math.max(1, Math.abs(here))))) return undefined;
      if (this.bentTrial(length, here, predicted) > FAIR) return this.advance();
    }
  }

  /** Moves to the trial point, which was found by no search, and leaves z as it is. */
  jump(): Totals | undefined {
    this.forget();
    this.program.set("dualLength", 0);
    return this.advance();
  }

  /** Accepts the trial point. If a derivative is not finite there, it backs up toward the last point. */
  advance(): Totals | undefined {
    const program = this.program;
    let after = program.advance();
    program.set("remember", 0);
    program.set("dualLength", 0);
    for (let retreats = 0, factor = -0.5; retreats < 10 && !isFinitePoint(after); retreats++, factor = 0.5) {
      program.trial(factor * program.get("length"), factor * program.get("bendLength"));
      after = program.advance();
    }
    return isFinitePoint(after) ? after : undefined;
  }

  /** Tries the point at this length, bending it while that helps. Returns the decrease over the predicted one. */
  protected bentTrial(length: number, reference: number, predicted: number): number {
    const program = this.program;
    const merit = this.merit;
    let trial = program.trial(length);
    let quality = (merit.at(trial) - reference) / predicted;
    for (let bends = 0, deviation = Infinity; bends < MOST_BENDS; bends++) {
      const helps = trial.deviation < 0.7 * deviation && trial.deviation > Number.EPSILON;
      if (!Number.isFinite(quality) || quality > FAIR || !helps) break;
      deviation = trial.deviation;
      trial = program.trial(length, reach(program.bend().gapUse, 0.9));
      quality = (merit.at(trial) - reference) / predicted;
    }
    return Number.isFinite(quality) ? quality : Number.NaN;
  }

  /** About the θ that would have made the step as short as it was cut. None shortens a step that the violation demands. */
  private dampingFor(now: Totals, step: Totals, length: number): number {
    if (!(step.stepSize > OVER_VIOLATION * now.violation)) return 0;
    const squares = this.program.plan.stageCount * step.stepSize * step.stepSize;
    return Math.min(1, Math.abs(step.curvature) / (squares * length));
  }

  private resize(length: number, first: number, size: number, quality: number, damping: number): void {
    const wasCut = length < first;
    const reachedBox = size >= 0.999 * this.box;
    this.length = length;
    this.blocked = !wasCut && !reachedBox && length < 0.3 ? this.blocked + 1 : 0;
    this.wasCut = wasCut;
    if (this.trusted > 0) {
      this.trusted--;
      return;
    }
    if (wasCut) this.box = Math.max(2 * size, SMALLEST_BOX);
    else if (reachedBox && quality > GOOD) this.box = Math.min(2 * this.box, LARGEST_BOX);
    if ((wasCut || reachedBox) && length < HEAVY_CUT) this.damping.raiseFloor(damping);
    else if (!wasCut) this.damping.lowerFloor();
  }
}
