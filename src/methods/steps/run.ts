/** What every method shares in one solve: its limits, its counts, its log and its best point. */

import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";
import { Rescaling } from "../scaling/rescaling.ts";
import type { Scaling } from "../scaling/scaling.ts";
import { BoundRoom } from "./bound-room.ts";
import { pushInside } from "./inside-bounds.ts";
import { dualScaleOf, errorOf } from "./optimality.ts";

export { isFinitePoint } from "./optimality.ts";

export type Status =
  "optimal" | "infeasible" | "unbounded" | "iteration-limit" | "time-limit" | "stalled" | "evaluation-error";

/** The figures of one iteration. All but the objective are scaled. */
export interface Iteration {
  iteration: number;
  /** Which try of the solve this is, such as "from the guess". */
  attempt?: string;
  /** Whether the method is lowering the objective, or only the violation. */
  stage: "optimizing" | "restoring";
  objective: number;
  violation: number;
  /** The error in the first-order conditions, which `tolerance` bounds. */
  error: number;
  barrier: number;
  /** What was added to the Hessian's diagonal for the step that led here, and the share of that step that was taken. */
  damping: number;
  stepLength: number;
  elapsedMs: number;
  /** With `method: "psiaki"`: the iterations of each of its loops so far, in this try. `middle` includes `phaseOne`. */
  loops?: { phaseOne: number; outer: number; middle: number; inner: number };
}

/** What a method tells of its last step. */
export type Figures = Pick<Iteration, "stage" | "barrier" | "damping" | "stepLength" | "loops">;

export interface Limits {
  tolerance: number;
  maxIterations: number;
  timeLimitMs: number;
  /** Whether a restoration that crawls ends "stalled", since other tries may be quicker. */
  pausesCrawl?: boolean;
  /** The run ends at this iteration, unless |c|₁ has been below `unless` by then. */
  givesUp?: { at: number; unless: number };
  /** Returning `false` ends the solve, as the iteration limit would. */
  onIteration?: (iteration: Iteration) => unknown;
}

/** How a solve begins. The point, the multipliers and the scales are in the records, strictly inside the bounds. */
export interface Beginning {
  barrier: number;
  isWarm: boolean;
  /** For guidance, whose core has fitted the scales and keeps them with its plan. */
  keepsScales?: boolean;
  /** Whether even an end condition that repeats an invariant of the dynamics must be met. */
  keepsEnds?: boolean;
}

/** A point this close to feasible is ranked by its objective; any other, by its violation. */
const NEARLY_FEASIBLE = 1e-6;

export class Run {
  /** The totals of the first and the last point visited. */
  first?: Totals;
  last?: Totals;
  /** Whether `onIteration` asked for the end. */
  wasStopped = false;
  hasRestored = false;
  wasCrawling = false;
  /** μ, for a later warm start. */
  barrier = 0;
  /** How many equations and bounds there are. */
  readonly conditions: number;
  readonly rescaling: Rescaling;
  readonly room: BoundRoom;
  private best = { violation: Infinity, objective: Infinity, isCurrent: false };
  private leastViolation = Infinity;
  private lastLook: number;

  constructor(
    readonly program: StagedProgram,
    readonly scaling: Scaling,
    readonly limits: Limits,
    readonly began: number,
    public iterations = 0,
    private readonly attempt?: string,
  ) {
    const { records, start, plan } = program;
    const countOf = (name: "multipliers" | "boundMultipliers"): number =>
      records.offsets(name)[plan.stageCount] - records.offsets(name)[start.stage];
    this.conditions = countOf("multipliers") + countOf("boundMultipliers");
    program.set("curvatureWeight", 1);
    program.deadline = began + limits.timeLimitMs;
    this.rescaling = new Rescaling(program, scaling, limits.tolerance);
    this.room = new BoundRoom(program, scaling);
    this.lastLook = performance.now();
  }

  dualScale(now: Totals): number {
    return dualScaleOf(now, this.conditions, this.program.plan.stageCount);
  }

  error(now: Totals): number {
    return Math.max(errorOf(now, this.dualScale(now)), this.room.width);
  }

  /** Logs the point and ranks it. Returns the limit that ends the solve there, if any. */
  visit(now: Totals, figures: Figures): Status | undefined {
    const { limits, best } = this;
    const time = performance.now();
    const violation = Math.max(now.violation, this.room.width, NEARLY_FEASIBLE);
    best.isCurrent = violation < best.violation || (violation === best.violation && now.objective <= best.objective);
    if (best.isCurrent) [best.violation, best.objective] = [violation, now.objective];
    this.program.set("remember", Number(best.isCurrent));
    this.barrier = figures.barrier;
    this.hasRestored ||= figures.stage === "restoring";
    const verdict = limits.onIteration?.({
      iteration: this.iterations,
      attempt: this.attempt,
      objective: now.objective,
      violation: now.violation,
      error: this.error(now),
      ...figures,
      elapsedMs: time - this.began,
    });
    // Another iteration is started only if one like the last would end in time.
    const nextEnd = 2 * time - this.lastLook;
    this.lastLook = time;
    this.first ??= now;
    this.last = now;
    this.wasStopped = verdict === false;
    this.leastViolation = Math.min(this.leastViolation, now.violationSum);
    const givesUp =
      limits.givesUp && this.iterations >= limits.givesUp.at && this.leastViolation > limits.givesUp.unless;
    if (this.wasStopped || givesUp || this.iterations >= limits.maxIterations) return "iteration-limit";
    return nextEnd - this.began > limits.timeLimitMs ? "time-limit" : undefined;
  }

  /** Goes back to the best point so far. The multipliers stay those of the last. */
  returnToBest(): Totals {
    const { records } = this.program;
    if (!this.best.isCurrent && this.best.violation < Infinity) records.write("point", records.read("best"));
    this.room.close();
    if (this.room.wasOpened) for (const what of ["unknowns", "slacks"] as const) pushInside(this.program, what, 1e-14);
    return this.program.linearize();
  }
}
