/** Guidance by repeated solution: each update moves the last plan to the present and solves it again. */

import type { Transcription } from "../compiler/transcribe/form.ts";
import { attempt, snapshotOf } from "../engine/attempt.ts";
import type { Engine } from "../engine/engine.ts";
import { limitsOf } from "../engine/options.ts";
import { withParameters } from "../engine/overrides.ts";
import { pinFirstStage } from "../engine/starts/warm-start.ts";
import { skipWarnings, violationOf } from "../engine/verdicts/diagnosis.ts";
import { METHODS } from "../methods/methods.ts";
import { feedback, type Preparation, prepare } from "../methods/sqp/real-time.ts";
import { centerMultipliers, pushInside } from "../methods/steps/inside-bounds.ts";
import { isFinitePoint, type Limits, Run, type Status } from "../methods/steps/run.ts";
import type { CheckedPhase } from "../model/checked.ts";
import { ModelError } from "../model/error.ts";
import { checkFields, checkFinite } from "../model/fields.ts";
import { readGains } from "../processors/halving/gains.ts";
import type { Solution } from "../solution/types.ts";
import { counted } from "../solution/wording.ts";
import { type Horizon, type Present, recededHorizon, shrunkHorizon } from "./horizon.ts";
import { checkPhaseIndex, measuredStates } from "./measurement.ts";
import { AT_NODE, endOf, Plan } from "./plan.ts";
import type { GuidanceOptions, GuidanceStatus, GuidanceUpdate, Guide, Measurement } from "./types.ts";

/** A plan is replaced within moments, so the last digits are not worth an iteration. */
const UPDATE_TOLERANCE = 1e-6;
const MOST_UPDATE_ITERATIONS = 100;
/** The share of the deadline that is left for reading off the control. */
const DEADLINE_RESERVE = 0.1;
/** An unfinished plan is flown if it is no further from feasible than this, or than it began. Scaled. */
const TOLERABLE_VIOLATION = 1e-3;
/** μ and the margin for a plan whose multipliers are not those of the objective. */
const RECENTERED = 1e-3;

/**
 * When not everything can be met, the end conditions give way first, then the limits on the states; the limits that
 * involve a control hold to the last.
 */
function easeOf({ kinds }: Transcription): number[][] {
  return kinds.map(({ rows, columns, place }) => {
    const controls = new Set(columns.filter(({ role }) => role !== "state").map(({ node }) => node));
    return rows.map(({ field, reads, role }) => {
      if (role === "kink" || role === "norm") return 1;
      return place === "last" && field !== "constraints" ? 30 : reads.some((input) => controls.has(input)) ? 1 : 3;
    });
  });
}

export class RepeatedSolution implements Guide {
  readonly nominal: Solution;
  /** The last plan that could be flown, and the one that the next update starts from. */
  private good: Plan;
  private latest: Plan;
  private needsCentering = false;
  private present: Omit<Present, "states">;
  /** In a receding horizon: the time up to which the plan's stages have been shifted. */
  private shiftedTo?: number;
  /** For the real-time iteration: what `prepare` has done for the next update. */
  private prepared?: { present: Present; shiftedTo?: number; preparation: Preparation };
  private readonly ease: number[][];
  private readonly limits: Limits;
  private readonly phases: CheckedPhase[];

  /** The engine has one partition. It may serve others between updates. */
  constructor(
    private readonly engine: Engine,
    private readonly options: GuidanceOptions,
  ) {
    const { form } = engine.staging;
    const [outcome, snapshot] = attempt(engine, { ...options, maxIterations: undefined, timeLimitMs: Infinity }, false);
    this.good = this.latest = new Plan(snapshot, () => outcome, snapshot.vectors.multipliers);
    this.needsCentering = outcome.status !== "optimal";
    this.nominal = this.good.solution;
    this.present = { t: options.horizon === "receding" ? -Infinity : 0, phase: 0, phaseStart: 0, data: snapshot.data };
    this.ease = easeOf(form);
    this.phases = form.phases.map(({ phase }) => phase as CheckedPhase);
    const { tolerance = UPDATE_TOLERANCE, maxIterations = MOST_UPDATE_ITERATIONS, deadlineMs = Infinity } = options;
    this.limits = limitsOf({ ...options, tolerance, maxIterations, timeLimitMs: (1 - DEADLINE_RESERVE) * deadlineMs });
  }

  prepare(t: number): void {
    const { engine, latest, shiftedTo } = this;
    if (!this.options.realTime) return;
    const moment = this.momentOf("The time given to prepare", t);
    const present = { ...moment, data: this.present.data, states: latest.states(moment.phase, moment.t) };
    const horizon = this.horizonAt(present);
    this.prepared = undefined;
    if (!horizon) return;
    engine.impose(horizon.conditions);
    engine.scaling.ease = this.ease;
    this.writeStart(horizon);
    this.prepared = { present, shiftedTo: this.shiftedTo, preparation: prepare(engine.program) };
    // The update may yet come for another time.
    [engine.scaling.ease, this.shiftedTo] = [undefined, shiftedTo];
  }

  update(measurement: Measurement): GuidanceUpdate {
    const began = performance.now();
    const present = this.checked(measurement);
    const horizon = this.horizonAt(present);
    // The new parameters may be refused here, which is the last thing that can be.
    if (horizon) this.engine.impose(horizon.conditions);
    this.present = present;
    const { status, iterations } = horizon
      ? this.replan(horizon, began)
      : ({ status: "last-good", iterations: 0 } as const);

    const { t, phase, states } = present;
    const plan = this.good;
    const span = plan.span(phase);
    const stageEnd = span.grid[plan.locate(span, t).index + 1];
    return {
      control: plan.controls(phase, t, status === "last-good" ? states : undefined),
      status,
      iterations,
      phase,
      phaseEndsAt: endOf(span),
      endsAt: plan.endsAt,
      stageEndsAt: span.start + span.duration * stageEnd,
      controlAt: (later, state) =>
        plan.controls(
          phase,
          checkFinite("The time given to controlAt", later),
          state && measuredStates(this.phases[phase], state),
        ),
      get plan() {
        return plan.solution;
      },
      elapsedMs: performance.now() - began,
    };
  }

  private checked(measurement: Measurement): Present {
    const {
      t,
      state,
      parameters,
      phase: given,
    } = checkFields("The measurement", measurement, ["t", "state", "parameters", "phase"]);
    const moment = this.momentOf("The measurement's t", t, given);
    const { data } = this.present;
    return {
      ...moment,
      states: measuredStates(this.phases[moment.phase], state),
      data:
        parameters === undefined
          ? data
          : withParameters(this.engine.staging.form, data, parameters, "The measurement's parameters"),
    };
  }

  private momentOf(what: string, t: unknown, given?: unknown): Omit<Present, "states" | "data"> {
    const { present, latest, phases } = this;
    const time = checkFinite(what, t);
    if (time < present.t)
      throw new ModelError(
        `${what} is ${time}, before ${present.t}. Time only runs forward: make a new guide for a new flight.`,
      );
    const isReceding = this.options.horizon === "receding";
    const planned = isReceding
      ? 0
      : (latest.spans.find((span) => time < endOf(span) - AT_NODE * span.duration)?.phase ?? phases.length - 1);
    const phase =
      given === undefined
        ? Math.max(planned, present.phase)
        : checkPhaseIndex(given, present.phase, isReceding ? 1 : phases.length);
    return {
      t: time,
      phase,
      phaseStart: phase === present.phase ? present.phaseStart : Math.min(time, latest.span(phase).start),
    };
  }

  /** Undefined once the flight's end has passed. */
  private horizonAt(present: Present): Horizon | undefined {
    const { latest } = this;
    const span = latest.span(present.phase);
    if (this.options.horizon !== "receding") {
      const isOver = present.phase === this.phases.length - 1 && present.t >= endOf(span) - AT_NODE * span.duration;
      return isOver ? undefined : shrunkHorizon(latest, present);
    }
    const width = span.duration / (span.grid.length - 1);
    const shift = Math.round((present.t - (this.shiftedTo ?? present.t)) / width);
    const horizon = recededHorizon(latest, present, shift);
    const writeStart = (engine: Engine): void => {
      this.shiftedTo = (this.shiftedTo ?? present.t) + shift * width;
      horizon.writeStart(engine);
    };
    return { ...horizon, writeStart };
  }

  private replan(horizon: Horizon, began: number): { status: GuidanceStatus; iterations: number } {
    const { engine, limits } = this;
    const { program, scaling } = engine;
    const barrier = this.needsCentering ? RECENTERED : Math.max(this.latest.snapshot.barrier, limits.tolerance / 20);
    program.resetCounts();
    scaling.ease = this.ease;
    try {
      const preparation = this.takePreparation();
      if (preparation) pinFirstStage(engine, horizon.conditions);
      else this.writeStart(horizon);
      const estimates = program.records.read("estimates");
      const run = new Run(program, scaling, limits, began);
      const ending = this.options.realTime
        ? feedback(run, preparation ?? prepare(program))
        : METHODS[this.options.method ?? "augmented-lagrangian"](run, {
            barrier,
            isWarm: true,
            settlesForMiss: true,
          });
      return { status: this.adopt(horizon, run, ending, estimates), iterations: run.iterations };
    } finally {
      scaling.ease = undefined;
    }
  }

  private writeStart(horizon: Horizon): void {
    const { program } = this.engine;
    horizon.writeStart(this.engine);
    if (!this.needsCentering) return;
    for (const what of ["unknowns", "slacks"] as const) pushInside(program, what, RECENTERED);
    centerMultipliers(program, RECENTERED);
  }

  /** What was prepared, if it was for this time and phase, and these parameters. */
  private takePreparation(): Preparation | undefined {
    const { prepared } = this;
    const { t, phase, data } = this.present;
    this.prepared = undefined;
    if (prepared?.present.t !== t || prepared.present.phase !== phase) return undefined;
    if (prepared.present.data.some((value, i) => value !== data[i])) return undefined;
    this.shiftedTo = prepared.shiftedTo;
    return prepared.preparation;
  }

  /** Decides what the solve was worth, and keeps its plan accordingly. */
  private adopt({ conditions }: Horizon, run: Run, ending: Status, estimates: Float64Array): GuidanceStatus {
    const { engine } = this;
    const { program, staging } = engine;
    const { last, first, iterations } = run;
    const isUnfinished = ending === "time-limit" || ending === "iteration-limit";
    const isSettled = ending === "optimal" || ending === "infeasible";
    if (!last || !first || !isFinitePoint(last) || !(isSettled || (isUnfinished && iterations > 0))) {
      // Whatever led the last start astray is not worth keeping, but a start that had no time is as good as before.
      if (!isUnfinished) [this.latest, this.needsCentering] = [this.good, true];
      return "last-good";
    }
    const snapshot = snapshotOf(engine, conditions, run.barrier);
    const verdict = ending === "optimal" ? "converged" : isSettled ? "nearest-miss" : "unfinished";
    const outcome = {
      status: ending,
      objective: last.objective,
      violation: violationOf(engine),
      iterations,
      warnings: skipWarnings(engine, conditions),
      stats: { ...program.counts(), solveMs: performance.now() - run.began },
    };
    const message = (): string => `Guidance plan: ${verdict} after ${counted(iterations, "iteration")}.`;
    this.needsCentering = program.get("objectiveWeight") === 0;
    const phaseEnd = staging.starts[staging.phaseOf(conditions.firstStage) + 1] - 1;
    const gains =
      isSettled && !this.needsCentering
        ? readGains(program.plan, program.processor.heap, conditions.firstStage, phaseEnd)
        : undefined;
    this.latest = new Plan(
      snapshot,
      () => ({ ...outcome, message: message() }),
      ending === "optimal" ? snapshot.vectors.multipliers : isSettled ? estimates : program.records.read("estimates"),
      gains,
    );
    if (!isSettled && last.violation > Math.max(TOLERABLE_VIOLATION, first.violation)) return "last-good";
    this.good = this.latest;
    return verdict;
  }
}
