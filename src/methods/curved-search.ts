/** The box trust region, and the search along a step that bends to follow the constraints. */
import type { Totals } from "../kernels/figures.ts";
import type { StagedProgram } from "../processors/program.ts";
import { Damping } from "./damping.ts";
import type { Merit } from "./merit.ts";
import { isFinitePoint } from "./run.ts";
import { T } from "./tune.ts";

const MEMORY = T.memory ?? 5;
const MOST_BENDS = T.bends ?? 3;
const MOST_CUTS = 40;
const CUT = 0.4;
const [FIRST_BOX, SMALLEST_BOX, LARGEST_BOX] = [T.box ?? 1, 1e-6, 10];
/** Shares of the predicted decrease: enough to accept, to need no bend, and to enlarge the box. */
const [ACCEPTABLE, FAIR, GOOD] = [1e-4, 0.1, 0.5];

/** The longest share of a step that uses up no more than `most` of any gap. */
const reach = (use: number, most: number): number => Math.min(1, most / use);

export class CurvedSearch {
  readonly damping = new Damping();
  /** The share of the last step that was taken, and the share that the bounds allowed. */
  length = 0;
  room = 1;
  private box = FIRST_BOX;
  private recent: Totals[] = [];

  constructor(
    private readonly program: StagedProgram,
    private readonly merit: Merit,
  ) {}

  /** The next point is compared with no earlier one. */
  forget(): void {
    this.recent = [];
  }

  /** Moves along the step that is in the records. Returns the new point's totals, or undefined if no move helps. */
  move(now: Totals, step: Totals): Totals | undefined {
    const { program, merit } = this;
    if (this.recent.push(now) > MEMORY) this.recent.shift();
    const here = merit.at(now);
    const noise = 1e-12 * Math.max(1, Math.abs(here));
    const reference = this.recent.reduce((worst, point) => Math.max(worst, merit.at(point)), here) + noise;
    const share = Math.max(T.tau ?? 0.99, 1 - merit.barrier);
    this.room = reach(step.gapUse, share);
    const first = Math.min(this.room, this.box / step.stepSize);
    program.set("dualLength", reach(step.multiplierUse, share));

    for (let cuts = 0, length = first; cuts < MOST_CUTS; cuts++, length *= CUT) {
      const quality = this.bentTrial(length, reference, Math.min(merit.predicted(step, length), 0) - noise);
      if (!(quality > ACCEPTABLE)) continue;
      this.resize(length, first, length * step.stepSize, quality);
      if (T.fully) program.set("length", T.fully === 1 ? 1 : Math.max(length, program.get("dualLength")));
      const after = program.advance();
      return isFinitePoint(after) ? after : undefined;
    }
    return undefined;
  }

  /** Tries the point at this length, bending it while that helps. Returns the decrease over the predicted one. */
  private bentTrial(length: number, reference: number, predicted: number): number {
    const { program, merit } = this;
    let trial = program.trial(length);
    for (let bends = 0, deviation = Infinity; ; bends++) {
      const quality = (merit.at(trial) - reference) / predicted;
      if (!Number.isFinite(quality)) return Number.NaN;
      if (quality > FAIR || bends === MOST_BENDS || trial.deviation > 0.7 * deviation || trial.deviation < 1e-15)
        return quality;
      deviation = trial.deviation;
      trial = program.trial(length, reach(program.bend().gapUse, 0.9));
    }
  }

  private resize(length: number, first: number, size: number, quality: number): void {
    const [wasCut, reachedBox] = [length < first, size >= 0.999 * this.box];
    this.length = length;
    if (wasCut) this.box = Math.max(2 * size, SMALLEST_BOX);
    else if (reachedBox && quality > GOOD) this.box = Math.min(2 * this.box, LARGEST_BOX);
    if ((wasCut || reachedBox) && length < (T.heavy ?? 0.2)) this.damping.raiseFloor();
    else if (!wasCut) this.damping.lowerFloor();
  }
}
