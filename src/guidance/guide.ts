/** A guide as its user sees it. It checks each measurement and copies numbers in and out; the core does the rest. */
import { DEADLINE_RESERVE, LINEARIZED, POSING, REFUSED_PARAMETERS, SPARE_PLAN } from "../../runtime/guide/layout.ts";
import { attempt } from "../engine/attempt.ts";
import { limitsOf } from "../engine/conditions.ts";
import type { Engine } from "../engine/engine.ts";
import { methodOf } from "../methods/methods.ts";
import type { Limits } from "../methods/steps/run.ts";
import type { CheckedPhase } from "../model/checked.ts";
import { ModelError } from "../model/error.ts";
import { checkFinite } from "../model/fields.ts";
import { Solved, Trajectory } from "../solution/solution.ts";
import type { Solution } from "../solution/types.ts";
import { Core, FLIGHT, PLAN } from "./core/core.ts";
import { STATUSES, solutionOf, writeFirstPlan } from "./core/plans.ts";
import { layOutCore } from "./core/tables.ts";
import { HostedMethod } from "./hosted-method.ts";
import { checkMeasurement, checkPhaseIndex, copyStates, ParameterReader } from "./measurement.ts";
import { type KeptPlan, PlanHistory } from "./plan-history.ts";
import type { AnyMeasurement, GuidanceOptions, Guide } from "./types.ts";
import { type Controls, type PlanKeeper, Update } from "./update.ts";

/** A plan is replaced within moments, so the last digits are not worth an iteration. */
const UPDATE_TOLERANCE = 1e-6;
/** The real-time iteration takes more than one step only where bounds or the search cut a step short. */
const MOST_ITERATIONS = { converged: 100, realTime: 4 };

/** Kinks in the dynamics are relaxed only if there is no plan without that, since an update cannot take a relaxation back. */
function firstPlan(planner: Engine, given: GuidanceOptions): ReturnType<typeof attempt> {
  const options = { ...given, maxIterations: undefined, timeLimitMs: Infinity };
  const exact = attempt(planner, options, false);
  const hasKinks = planner.staging.form.kinds.some(({ columns }) => columns.some(({ relaxedBy }) => relaxedBy));
  const relaxed = hasKinks && exact[0].status !== "optimal" ? attempt(planner, options) : exact;
  return relaxed[0].status === "optimal" ? relaxed : exact;
}

export class CoreGuide implements Guide, PlanKeeper {
  readonly nominal: Solution;
  readonly core: Core;
  /** While it is set, `onIteration` hears nothing. */
  isRehearsing = false;
  private readonly hosted?: HostedMethod;
  private readonly phases: CheckedPhase[];
  private readonly parameters: ParameterReader;
  private readonly history: PlanHistory;
  /** The core's last good plan, and its edition. */
  private current!: KeptPlan;
  private edition = 0;
  /** The one that the core's spare plan holds. */
  private spare?: KeptPlan;
  private began = 0;

  /** The engines may serve other guides too. */
  constructor(
    planner: Engine,
    private readonly reader: Engine,
    private readonly options: GuidanceOptions,
  ) {
    const { form } = reader.staging;
    const { method = "augmented-lagrangian", horizon, realTime = false, onIteration } = options;
    const { tolerance = UPDATE_TOLERANCE, deadlineMs = Infinity } = options;
    const { maxIterations = realTime ? MOST_ITERATIONS.realTime : MOST_ITERATIONS.converged } = options;
    const [outcome, snapshot] = firstPlan(planner, options);
    this.nominal = new Trajectory(outcome, snapshot);
    this.phases = form.phases.map(({ phase }) => phase as CheckedPhase);
    this.parameters = new ParameterReader(form);

    const layout = layOutCore(reader, {
      recedes: horizon === "receding",
      isRealTime: realTime,
      isWatched: onIteration !== undefined,
    });
    this.core = new Core(reader, layout, (event) => this.hear(event));
    const { flight, plans } = this.core;
    flight[FLIGHT.tolerance] = tolerance;
    flight[FLIGHT.maxIterations] = maxIterations;
    flight[FLIGHT.deadlineMs] = deadlineMs;
    writeFirstPlan(this.core, snapshot, outcome.status === "optimal");
    this.history = new PlanHistory(plans[0].length, options.keptPlans);
    if (method !== "augmented-lagrangian") {
      const limits: Limits = { tolerance, maxIterations, timeLimitMs: (1 - DEADLINE_RESERVE) * deadlineMs };
      limits.onIteration = onIteration && ((iteration) => this.isRehearsing || onIteration(iteration));
      this.hosted = new HostedMethod(this.core, methodOf(options), realTime, limits);
    }
    this.reset();
  }

  reset(): void {
    this.core.run.reset();
    this.hosted?.reset();
    this.keepGoodPlan().solution = this.nominal;
  }

  prepare(t: number, parameters?: unknown): void {
    if (!this.options.realTime) return;
    const { core, hosted } = this;
    this.checkTime("The time given to prepare", t);
    this.parameters.copy("The parameters given to prepare", parameters, core.accepted, core.offered);
    try {
      if ((hosted ? hosted.prepare(t) : core.run.prepare(t)) === REFUSED_PARAMETERS) this.refuseParameters();
    } catch (error) {
      core.run.abandon();
      throw error;
    }
  }

  update(measurement: AnyMeasurement, began = performance.now()): Update {
    this.began = began;
    const { core, hosted, phases } = this;
    const { flight } = core;
    const { t, state, parameters, phase: given } = checkMeasurement(measurement);
    this.checkTime("The measurement's t", t);
    const count = this.options.horizon === "receding" ? 1 : phases.length;
    const phase =
      given === undefined ? core.run.phaseAt(t) : checkPhaseIndex(given, phases, flight[FLIGHT.phase], count);
    copyStates(phases[phase], state, core.measured);
    this.parameters.copy("The measurement's parameters", parameters, core.accepted, core.offered);

    const isHosted = hosted !== undefined && !hosted.isStandingBy;
    let status: number;
    try {
      status = hosted ? hosted.update(t, phase, this.began) : core.run.update(t, phase, performance.now() - this.began);
    } catch (error) {
      core.run.abandon();
      throw error;
    }
    if (status === REFUSED_PARAMETERS) this.refuseParameters();

    const isNew = flight[FLIGHT.edition] !== this.edition;
    const plan = isNew ? this.keepGoodPlan() : this.current;
    const update = new Update(
      this,
      plan,
      this.namedControls(phase),
      STATUSES[status],
      flight[FLIGHT.iterations],
      phase,
      flight[FLIGHT.phaseEndsAt],
      flight[FLIGHT.endsAt],
      flight[FLIGHT.stageEndsAt],
    );
    update.elapsedMs = performance.now() - this.began;
    if (isNew) this.describe(plan, update, isHosted);
    return update;
  }

  controlsOf(plan: KeptPlan, phase: number, t: unknown, state: unknown): Controls {
    const { core } = this;
    const time = checkFinite("The time given to controlAt", t);
    if (state) copyStates(this.phases[phase], state, core.measured);
    const isGood = plan === this.current && core.flight[FLIGHT.edition] === this.edition;
    if (!isGood && plan !== this.spare) {
      core.plans[SPARE_PLAN].set(this.history.numbersOf(plan));
      this.spare = plan;
    }
    core.run.controlAt(isGood ? core.flight[FLIGHT.good] : SPARE_PLAN, phase, time, state ? 1 : 0);
    return this.namedControls(phase);
  }

  solutionOf(plan: KeptPlan): Solution {
    if (plan.solution) return plan.solution;
    const { limit, solveMs, counts } = plan;
    plan.numbers ??= this.history.numbersOf(plan).slice();
    plan.solution = solutionOf(plan.numbers, this.core.layout.plan, this.reader, {
      limit,
      relaxation: Solved.snapshotOf(this.nominal as Trajectory).relaxation,
      stats: { ...counts, solveMs },
    });
    return plan.solution;
  }

  private keepGoodPlan(): KeptPlan {
    this.edition = this.core.flight[FLIGHT.edition];
    this.current = this.history.add(this.core.good);
    return this.current;
  }

  private describe(plan: KeptPlan, { iterations, elapsedMs }: Update, isHosted: boolean): void {
    const { core } = this;
    const hadTime = core.flight[FLIGHT.deadlineMs] === Infinity || iterations >= core.flight[FLIGHT.maxIterations];
    plan.limit = hadTime ? "iteration-limit" : "time-limit";
    plan.solveMs = elapsedMs;
    if (isHosted) plan.counts = core.engine.program.counts();
  }

  private namedControls(phase: number): Controls {
    const { control } = this.core;
    const { controls } = this.phases[phase];
    const named: Controls = {};
    for (let i = 0, first = 0; i < controls.length; first += controls[i++].entries.length) {
      const { name, isVector, entries } = controls[i];
      const values = isVector ? new Array<number>(entries.length) : undefined;
      for (let j = 0; values && j < values.length; j++) values[j] = control[first + j];
      named[name] = values ?? control[first];
    }
    return named;
  }

  private checkTime(what: string, t: number): void {
    const last = this.core.flight[FLIGHT.t];
    if (checkFinite(what, t) >= last) return;
    throw new ModelError(`${what} is ${t}, before ${last}. Time only runs forward: call reset() for a new flight.`);
  }

  /** The core has found limits that no value can meet. A solve's own check puts that into words. */
  private refuseParameters(): never {
    const { form } = this.reader.staging;
    for (const kind of form.kinds) limitsOf(form, kind, [...this.core.offered]);
    throw new ModelError("These parameters give a constraint a limit that no value can meet. Correct them.");
  }

  /** What the core asks of the host: a Hessian where the generated code has none, and an ear for each iteration. */
  private hear(event: number): number {
    const { engine, flight, draft } = this.core;
    if (event === POSING) engine.program.approximation?.forget();
    else if (event === LINEARIZED) engine.program.approximation?.complete();
    if (event === POSING || event === LINEARIZED || this.isRehearsing) return 0;
    const verdict = this.options.onIteration?.({
      iteration: draft[PLAN.iterations],
      stage: "optimizing",
      objective: flight[FLIGHT.objective],
      violation: flight[FLIGHT.violation],
      error: flight[FLIGHT.error],
      barrier: flight[FLIGHT.barrier],
      damping: flight[FLIGHT.damping],
      stepLength: flight[FLIGHT.stepLength],
      elapsedMs: performance.now() - this.began,
    });
    return Number(verdict === false);
  }
}
