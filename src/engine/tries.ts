/** The tries of one solve: each writes a start into the records, and has the method run from it. */

import type { Job, JobResult } from "../methods/job.ts";
import { centerMultipliers } from "../methods/steps/inside-bounds.ts";
import type { Beginning, Limits } from "../methods/steps/run.ts";
import type { Snapshot } from "../solution/snapshot.ts";
import type { Conditions } from "./conditions.ts";
import type { Engine } from "./engine.ts";
import { limitsOf, type SolveOptions } from "./options.ts";
import { snapshotOf } from "./snapshot-of.ts";
import { type Disturbance, FIRST_BARRIER, prepareColdStart } from "./starts/cold-start.ts";
import { holdDurations, releaseDurations } from "./starts/held-durations.ts";
import { disturbance } from "./starts/random-guess.ts";
import { writeSnapshot, writeWarmStart } from "./starts/warm-start.ts";
import { droppedEnds } from "./verdicts/dropped-ends.ts";
import { FROM_GUESS, FROM_RANDOM_GUESS } from "./verdicts/tries-wording.ts";

/** A warm start that has not converged by then is no better than the guess. */
const MOST_WARM_ITERATIONS = 150;
const SMALL_BARRIER = 1e-3;
/** μ for going on from where a run has ended. */
const ONWARD_BARRIER = 1e-2;

/** How a try ended. */
export interface Ended extends JobResult {
  /** Completes "Optimal …", as in "from the guess". */
  attempt: string;
  /** Of the point, since later tries overwrite the records. */
  snapshot: Snapshot;
  firstScales: readonly number[];
  warnings: string[];
}

export type Trying<Result = Ended> = Generator<Job, Result, JobResult>;

export class Tries {
  readonly limits: Limits;
  /** The iterations of all tries so far, and the count at which the present one must end. */
  iterations: number;
  lastIteration: number;
  givesUp: Limits["givesUp"];
  /** Whether the time is up, or `onIteration` has asked for the end. */
  isStopped = false;
  private isResuming = false;
  private guessScales: readonly number[] = [];
  private inRecords?: Ended;

  constructor(
    readonly engine: Engine,
    readonly conditions: Conditions,
    private readonly options: SolveOptions,
    spent: number,
    private readonly began: number,
  ) {
    this.limits = limitsOf(options);
    this.iterations = spent;
    this.lastIteration = this.limits.maxIterations;
    engine.impose(conditions);
  }

  get isSpent(): boolean {
    return this.isStopped || this.iterations >= this.lastIteration;
  }

  /** Undefined if there is no warm start, or the model is not finite at it. */
  *fromWarmStart(): Trying<Ended | undefined> {
    const { warmStart } = this.options;
    const barrier = warmStart && writeWarmStart(this.engine, this.conditions, warmStart);
    if (!barrier) return undefined;
    return yield* this.run("from the warm start", { barrier, isWarm: true }, this.iterations + MOST_WARM_ITERATIONS);
  }

  fromGuess(): Trying {
    return this.cold(FROM_GUESS, FIRST_BARRIER, () => this.startAtGuess());
  }

  /** Another barrier takes another path from the same guess. */
  withSmallBarrier(): Trying {
    return this.cold("with a smaller barrier", SMALL_BARRIER, () => this.startAtGuess());
  }

  fromRandomGuess(index: number): Trying {
    if (!this.guessScales.length) this.startAtGuess();
    const disturb = disturbance(this.engine, this.guessScales, index);
    return this.cold(`${FROM_RANDOM_GUESS} ${index}`, FIRST_BARRIER, () => this.startDisturbed(disturb));
  }

  /** A duration near zero is a trap, since nothing moves there. So none may shrink until the rest has been solved for. */
  withDurationsHeld(stretch: number): Trying {
    return this.holding(`with the durations held${stretch > 1 ? ` ${stretch} times longer` : ""} at first`, stretch, 1);
  }

  /** A long duration is one too, since its coarse stages can step over what is in the way. */
  withDurationsCapped(): Trying {
    return this.holding("with the durations capped at first", 1, -1);
  }

  private *holding(attempt: string, stretch: number, side: 1 | -1): Trying {
    const { engine, conditions } = this;
    const stretched: Disturbance = ({ role, max }, _, value) =>
      role === "duration" ? Math.min(stretch * value, max) : value;
    const held = yield* this.cold(attempt, FIRST_BARRIER, () => {
      if (!this.startDisturbed(stretched)) return false;
      holdDurations(engine, side, FIRST_BARRIER);
      return true;
    });
    engine.impose(conditions, true);
    // What is optimal, or least infeasible, under limits that are not the model's is neither.
    if (held.status === "infeasible") held.status = "stalled";
    if (held.status === "optimal" && this.isSpent) held.status = "iteration-limit";
    if (held.status !== "optimal") return held;
    releaseDurations(engine, side, held.barrier);
    const barrier = writeSnapshot(engine, conditions, snapshotOf(engine, conditions, held.barrier));
    return yield* this.run(attempt, { barrier, isWarm: true });
  }

  /** Goes on with a try that was crawling, for as long as it takes. */
  *resume(paused: Ended): Trying {
    this.restore(paused);
    this.isResuming = true;
    const ended = yield* this.onward(paused.attempt);
    this.isResuming = false;
    return ended;
  }

  /** Puts a try's last point back into the records, linearized. */
  restore(ended: Ended): void {
    if (ended === this.inRecords) return;
    writeSnapshot(this.engine, this.conditions, ended.snapshot);
    this.engine.program.linearize();
    this.inRecords = ended;
  }

  private startAtGuess(): boolean {
    const hasStarted = this.engine.startCold(this.conditions);
    this.guessScales = this.engine.scaling.scales.groups;
    return hasStarted;
  }

  private startDisturbed(disturb: Disturbance): boolean {
    const { program, staging, scaling } = this.engine;
    return prepareColdStart(program, staging, scaling, this.conditions, { disturb }) !== undefined;
  }

  /** `start` writes the start, and returns false if the model is not finite there. */
  private *cold(attempt: string, barrier: number, start: () => boolean): Trying {
    if (!start()) {
      const end = this.engine.program.linearize();
      const result = {
        iterations: this.iterations,
        barrier,
        wasStopped: false,
        hasRestored: false,
        wasCrawling: false,
        end,
        error: Number.NaN,
      };
      return this.ended(attempt, [], { status: "evaluation-error", ...result });
    }
    return yield* this.run(attempt, { barrier, isWarm: false });
  }

  /** From the point in the records, with new multipliers. */
  private onward(attempt: string, keepsEnds = false): Trying {
    centerMultipliers(this.engine.program, ONWARD_BARRIER);
    return this.run(attempt, { barrier: ONWARD_BARRIER, isWarm: false, keepsEnds });
  }

  private *run(attempt: string, beginning: Beginning, lastIteration = Infinity): Trying {
    const { engine, limits, givesUp } = this;
    const firstScales = engine.scaling.scales.groups;
    const maxIterations = Math.min(this.lastIteration, lastIteration);
    const result = yield {
      method: this.options.method ?? "augmented-lagrangian",
      search: this.options.search,
      beginning,
      limits: {
        tolerance: limits.tolerance,
        timeLimitMs: limits.timeLimitMs,
        maxIterations,
        givesUp,
        pausesCrawl: !this.isResuming,
      },
      attempt,
      iterations: this.iterations,
      elapsedMs: performance.now() - this.began,
    };
    this.iterations = result.iterations;
    this.isStopped = result.wasStopped || result.status === "time-limit";
    const ended = this.ended(attempt, firstScales, result);
    if (result.status !== "optimal") return ended;
    const { verdict, warnings } = droppedEnds(engine, ended.snapshot, firstScales, limits.tolerance);
    if (verdict === "met") return Object.assign(ended, { warnings });
    if (verdict === "conflict") return Object.assign(ended, { status: "infeasible" });
    if (this.isSpent) return Object.assign(ended, { status: "iteration-limit" });
    // The end condition that the method dropped is a real one.
    const { scaling } = engine;
    scaling.use({ ...scaling.scales, rows: scaling.rowScales(scaling.scales.groups) });
    return yield* this.onward(attempt, true);
  }

  private ended(attempt: string, firstScales: readonly number[], result: JobResult): Ended {
    const snapshot = snapshotOf(this.engine, this.conditions, result.barrier || FIRST_BARRIER);
    this.inRecords = { attempt, snapshot, firstScales, warnings: [], ...result };
    return this.inRecords;
  }
}
