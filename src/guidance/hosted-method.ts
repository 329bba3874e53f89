/** Updates by a method that the core lacks. The core still shifts the plan, keeps it and steers by it. */
import {
  CONVERGED,
  END_CONDITION,
  END_CONDITION_EASE,
  LAST_GOOD,
  NEAREST_MISS,
  POSED,
  PREPARED,
  STATE_LIMIT,
  STATE_LIMIT_EASE,
  TOLERABLE_VIOLATION,
  UNFINISHED,
} from "../../runtime/guide/layout.ts";
import type { Method } from "../methods/methods.ts";
import { feedback, type Preparation, prepare } from "../methods/sqp/real-time.ts";
import { leaveBounds, ON_BOUNDS_BARRIER } from "../methods/steps/inside-bounds.ts";
import { isFinitePoint, type Limits, Run, type Status } from "../methods/steps/run.ts";
import { type Core, FLIGHT, PLAN } from "./core/core.ts";
import { scalesIn } from "./core/plans.ts";
import { prioritiesOf } from "./core/roles.ts";

const EASES: Record<number, number> = { [END_CONDITION]: END_CONDITION_EASE, [STATE_LIMIT]: STATE_LIMIT_EASE };

export class HostedMethod {
  /**
   * A whole SQP step has no search, and knows no nearest miss. After one that fails or does not halve the violation, the
   * core's own real-time iteration flies, until one of its steps is enough again.
   */
  isStandingBy = false;
  private preparation?: Preparation;
  /** Whether the last update had no time for a step. The next then makes one, whatever it takes. */
  private isStarved = false;

  constructor(
    private readonly core: Core,
    private readonly method: Method,
    private readonly isRealTime: boolean,
    private readonly limits: Limits,
  ) {
    const { scaling, staging } = core.engine;
    scaling.ease = staging.form.kinds.map((kind) => prioritiesOf(kind).map((priority) => EASES[priority] ?? 1));
  }

  reset(): void {
    this.isStarved = this.isStandingBy = false;
  }

  prepare(t: number): number {
    if (this.isStandingBy) return this.core.run.prepare(t);
    const posed = this.core.run.beginAhead(t);
    if (posed !== POSED) return posed;
    this.readyRecords();
    this.preparation = prepare(this.core.engine.program);
    return posed;
  }

  update(t: number, phase: number, began: number): number {
    if (this.isStandingBy) return this.leaveToCore(t, phase, began);
    const { core, limits } = this;
    const { program, scaling } = core.engine;
    const posed = core.run.begin(t, phase);
    if (posed !== POSED && posed !== PREPARED) return posed;
    if (posed === POSED) this.readyRecords();
    program.resetCounts();
    const one = { timeLimitMs: Infinity, maxIterations: Math.min(1, limits.maxIterations) };
    const run = new Run(program, scaling, this.isStarved ? { ...limits, ...one } : limits, began);
    const ending = this.isRealTime
      ? feedback(run, posed === PREPARED ? (this.preparation as Preparation) : prepare(program))
      : this.method(run, { barrier: core.draft[PLAN.barrier], isWarm: true, keepsScales: true });
    this.isStarved = ending === "time-limit" && run.iterations === 0;
    return this.conclude(run, ending);
  }

  private leaveToCore(t: number, phase: number, began: number): number {
    const { run, flight } = this.core;
    const status = run.update(t, phase, performance.now() - began);
    const hasRecovered = flight[FLIGHT.iterations] <= 1 && flight[FLIGHT.violation] <= TOLERABLE_VIOLATION;
    if (hasRecovered && (status === CONVERGED || status === UNFINISHED)) this.isStandingBy = false;
    return status;
  }

  /** Tells the host's objects what the core has put into the records. */
  private readyRecords(): void {
    const { engine, draft, layout } = this.core;
    const { program, scaling } = engine;
    const { records, start } = program;
    scaling.scales = scalesIn(draft, layout.plan);
    scaling.skippedRows = records
      .kind(start.stage)
      .slackOf.flatMap((_, row) => (records.get(start.stage, "rowWeights", row) ? [] : row));
    if (draft[PLAN.isOnBounds]) leaveBounds(program);
  }

  private conclude({ first, last, iterations, barrier }: Run, ending: Status): number {
    const { core } = this;
    const { program } = core.engine;
    const { draft } = core;
    const isUnfinished = ending === "time-limit" || ending === "iteration-limit";
    const status = ending === "optimal" ? CONVERGED : ending === "infeasible" ? NEAREST_MISS : UNFINISHED;
    const hasFailed = !first || !last || !isFinitePoint(last) || (status === UNFINISHED && !isUnfinished);
    const wasRestoring = program.get("objectiveWeight") === 0;
    if (status === CONVERGED) program.records.write("estimates", program.records.read("multipliers"));
    draft[PLAN.iterations] = iterations;
    draft[PLAN.barrier] = Math.max(barrier, this.limits.tolerance / 20);
    draft[PLAN.isOnBounds] = Number(barrier === ON_BOUNDS_BARRIER);
    draft[PLAN.needsCentering] = Number(wasRestoring);
    // A solve that needed no step has left the factors of another problem.
    const isFactored = iterations > 0 || program.factorizations > 0;
    draft[PLAN.hasGains] = Number(!wasRestoring && isFactored && program.processor.runtime.isConvex() === 1);
    const isFlyable = !hasFailed && last.violation <= Math.max(TOLERABLE_VIOLATION, first.violation);
    core.flight[FLIGHT.violation] = last?.violation ?? 0;
    const verdict = core.run.conclude(hasFailed ? LAST_GOOD : status, Number(isFlyable));
    if (this.isRealTime && (hasFailed || last.violation > Math.max(TOLERABLE_VIOLATION, first.violation / 2))) {
      this.isStandingBy = true;
      core.plans[core.flight[FLIGHT.latest]][PLAN.needsCentering] = 1;
    }
    return verdict;
  }
}
