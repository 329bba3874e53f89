/** One solve in flight, in parts between which a deadline may fall. */
import { Setting } from "../../src/compiler/kernels/settings-and-totals";
import { CurvedSearch } from "../../src/methods/steps/curved-search";
import { Damping } from "../../src/methods/steps/damping";
import { isFinitePoint } from "../../src/methods/steps/optimality";
import { FRESH_BARRIER, recenter, unblocked } from "../../src/methods/steps/subproblem";
import { firstStage } from "../start";
import { openArena } from "./arena";
import { FlightPenalty } from "./flight-penalty";
import { ARENA_BYTES, CONVERGED, LAST_GOOD, NEAREST_MISS, TOLERABLE_VIOLATION, UNFINISHED, VISITED } from "./layout";
import { StagedProgram, tellHost } from "./program";
import { forgetSetbacks, isJammed, isPastMending, noteStep, recenterPlan, replaceByFlight, restart } from "./restarts";
import { Run } from "./run";
import { fitScalesToStep, hasOutgrownScales, refitScales } from "./scales";
import { draft, flight, Plan } from "./state";
import { guide } from "./tables";

/** New starts after steps that led nowhere. */
const MOST_RESTARTS = 2;
/** The unknowns' scales decide the objective's, so one fit may call for another. */
const MOST_FITS_IN_A_ROW = 2;
const STEPS_BETWEEN_FITS = 5;
/** A step of more scales than this shows that some are too small. */
const LONG_STEP: f64 = 10;

/** Of a solve. */
export enum Part {
  linearize,
  direct,
  move,
}

export class Descent {
  next: Part = Part.linearize;
  /** LAST_GOOD once it has failed. */
  status: i32 = UNFINISHED;
  /** Whether the host's hook has asked for the end. */
  isStopped: bool = false;
  readonly program: StagedProgram;
  private readonly run: Run;
  private readonly penalty: FlightPenalty;
  private search: CurvedSearch;
  private firstViolation: f64 = 0;
  private restarts: i32 = 0;
  private raisedBarrier: f64 = 0;

  constructor(private readonly plan: Plan) {
    const run = new Run();
    run.limits.tolerance = flight().tolerance;
    run.scaling.objectiveWeight = plan.objectiveWeight;
    for (let index = firstStage(); index < guide.stageCount; index++) {
      const shape = guide.stages[index].shape;
      run.conditions += shape.kind.next + shape.kind.rows + shape.boundCount;
    }
    run.program.set(Setting.curvatureWeight, 1);
    if (plan.needsCentering) recenterPlan(plan, run.program);
    const penalty = new FlightPenalty(run, plan);
    this.run = run;
    this.program = run.program;
    this.penalty = penalty;
    this.search = new CurvedSearch(run.program, penalty.merit);
    this.search.damping.floor = plan.damping;
  }

  /** Of the equations that have not given way. */
  private get violation(): f64 {
    return this.penalty.violationAt(this.program.point);
  }

  get misses(): bool {
    return this.penalty.estimates.areHeld;
  }

  /** Whether the last step was taken nearly whole. */
  private get wasWhole(): bool {
    return this.search.length > 0 && this.search.wasNewton;
  }

  get isFlyable(): bool {
    return this.violation <= max(TOLERABLE_VIOLATION, this.firstViolation);
  }

  /** Whether a real-time update may stop here. */
  get isOnTrack(): bool {
    return this.wasWhole && this.isFlyable && this.penalty.merit.barrier < FRESH_BARRIER;
  }

  /** What can be done before the measurement. */
  prepare(): void {
    this.program.prepare();
    if (this.factor()) this.program.keepFactors();
  }

  /** For the gains alone. */
  factor(): bool {
    const damping = new Damping();
    damping.floor = this.plan.damping;
    return damping.convexify(this.program);
  }

  proceed(): void {
    if (this.next === Part.linearize) this.linearize();
    else if (this.next === Part.direct) this.direct();
    else this.move();
  }

  keepIn(plan: Plan): void {
    const isFinished = this.status !== UNFINISHED;
    // At the next measurement the subproblem would never look solved.
    if (!isFinished && this.wasWhole) this.penalty.schedule(this.program.point, true);
    this.penalty.keepIn(plan, isFinished);
    plan.damping = isFinished ? 0 : this.search.damping.floor;
    if (isFinished || this.wasWhole) forgetSetbacks(plan);
  }

  /** Linearizes, with scales that fit the point. */
  fitScales(): void {
    this.program.linearize();
    this.refit(false);
  }

  private linearize(): void {
    this.fitScales();
    this.visit(true);
    this.firstViolation = this.violation;
  }

  /** True if a scale has changed. */
  private refit(isAtRest: bool): bool {
    const program = this.program;
    let rounds = 0;
    while (rounds < MOST_FITS_IN_A_ROW && isFinitePoint(program.point)) {
      if (!refitScales(this.plan, program.point, isAtRest, !this.misses)) break;
      rounds++;
      this.run.scaling.objectiveWeight = this.plan.objectiveWeight;
      this.penalty.rescaled();
      this.search.forget();
      program.linearize();
    }
    return rounds > 0;
  }

  private errorNow(): f64 {
    this.penalty.measure();
    const now = this.program.point;
    const error = this.penalty.errorAt(now);
    if (this.penalty.estimates.miss === 0 || this.search.length < 1 || this.search.damping.value > 0) return error;
    // The multipliers of a miss can be so large that their rounding hides the optimum. Newton's step still shows it.
    const rest = max(this.program.step.stepSize, now.complementarity / this.run.dualScale(now));
    return min(error, max(rest, this.violation));
  }

  /** Judges the point. No ending is trusted on scales that do not fit it. */
  private visit(isFitted: bool): void {
    const penalty = this.penalty;
    const state = flight();
    const now = this.program.point;
    let error = this.errorNow();
    const isDue =
      error <= state.tolerance || i32(this.plan.iterations) % STEPS_BETWEEN_FITS === 0 || hasOutgrownScales(now);
    if (!isFitted && isDue && this.refit(error <= state.tolerance)) error = this.errorNow();
    this.next = Part.direct;
    if (!isFinitePoint(now)) this.status = LAST_GOOD;
    else if (error <= state.tolerance)
      this.status = penalty.estimates.miss > state.tolerance ? NEAREST_MISS : CONVERGED;
    state.objective = now.objective;
    state.violation = max(this.violation, penalty.estimates.miss);
    state.error = error;
    state.barrier = penalty.merit.barrier;
    state.damping = this.search.damping.value;
    state.stepLength = this.search.length;
    if (this.status !== LAST_GOOD) this.isStopped = tellHost(VISITED);
  }

  private direct(): void {
    const run = this.run;
    const search = this.search;
    const penalty = this.penalty;
    const now = this.program.point;
    if (penalty.update(now, search.wasNewton)) search.forget();
    recenter(run, penalty, search, now);
    if (!search.damping.convexify(this.program)) {
      this.recover();
      return;
    }
    const step = this.program.newtonStep();
    if (step.stepSize > LONG_STEP && fitScalesToStep(this.plan)) {
      search.forget();
      this.fitScales();
      this.errorNow();
      return;
    }
    const barrier = penalty.merit.barrier;
    // Once μ has been raised and has fallen, to raise it again would go round in a circle.
    if (barrier >= this.raisedBarrier) unblocked(run, penalty, search, now, step);
    if (penalty.merit.barrier > barrier) this.raisedBarrier = penalty.merit.barrier;
    penalty.weighFor(step);
    this.next = Part.move;
  }

  private move(): void {
    const program = this.program;
    const plan = this.plan;
    plan.iterations++;
    const moved = this.search.move(program.point, program.step, this.penalty.errorAt(program.point));
    if (!moved && program.isLate) {
      this.next = Part.direct;
      return;
    }
    noteStep(plan, moved ? this.search.length : 0);
    if (isPastMending(plan, this.violation)) {
      replaceByFlight(plan, program, this.penalty);
      this.restart();
    } else if (isJammed(plan)) this.recover();
    else this.visit(false);
  }

  /** No step helps. Bounds on the states may leave no room, so the dynamics become soft. */
  private recover(): void {
    if (this.restarts++ >= MOST_RESTARTS) {
      this.status = LAST_GOOD;
      return;
    }
    this.penalty.soften();
    this.restart();
  }

  private restart(): void {
    restart(this.plan, this.program, this.penalty);
    this.search = new CurvedSearch(this.program, this.penalty.merit);
    this.fitScales();
    this.visit(true);
  }
}

/** For the draft, in the place of the last. */
export function newDescent(): Descent {
  openArena(guide.arena, ARENA_BYTES);
  flight().descent = changetype<usize>(new Descent(draft()));
  return descentUnderWay();
}

export function descentUnderWay(): Descent {
  return changetype<Descent>(usize(flight().descent));
}
