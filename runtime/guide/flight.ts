/** The course of a flight: its measurements, and which of its plans is good, which the latest and which the draft. */
import { copy, Doubles } from "../doubles";
import { deriveLimits, writeData } from "./conditions";
import { pinMeasured, pose } from "./horizon";
import { keepIterate } from "./iterate";
import {
  FIRST_PLAN,
  LAST_GOOD,
  POSED,
  POSING,
  REFUSED_MEASUREMENT,
  REFUSED_PARAMETERS,
  UNFINISHED,
  WORKING_PLANS,
} from "./layout";
import { tellHost } from "./program";
import { trueDefect } from "./simulation";
import { draft, flight, planAt } from "./state";
import { steer } from "./steering";
import { guide } from "./tables";
import { chainPhases, endOf, firstStageOf, hasEnded, plannedPhase, shareAt, stageAt } from "./timeline";

/** In tolerances. The barrier alone keeps a relaxed kink a little loose. */
const TRUE_WITHIN: f64 = 100;

/** Returns to the first plan and its parameters. */
export function reset(): void {
  const state = flight();
  const first = planAt(FIRST_PLAN);
  state.good = state.latest = state.draft = WORKING_PLANS;
  copy(draft().at(0), first.at(0), i32(guide.planBytes >> 3));
  copy(guide.accepted, first.data, guide.dataCount);
  copy(guide.offered, first.data, guide.dataCount);
  state.phaseStart = first.starts[0];
  state.t = guide.recedes ? -Infinity : state.phaseStart;
  state.phase = 0;
  state.edition++;
  abandon();
}

/** Forgets any solve that is prepared or under way. */
export function abandon(): void {
  flight().descent = 0;
  flight().preparedFor = NaN;
}

/** A receding horizon's first plan holds from whenever the flight begins. */
function startClock(t: f64): void {
  const plan = planAt(flight().good);
  if (flight().t > -Infinity || plan.starts[0] === t) return;
  plan.starts[0] = t;
  chainPhases(plan);
  flight().edition++;
}

/** The phase that the vehicle is in at a time, if it does not say. */
export function phaseAt(t: f64): i32 {
  return guide.recedes ? 0 : plannedPhase(planAt(flight().latest), i32(flight().phase), t);
}

function phaseStartAt(phase: i32, t: f64): f64 {
  return phase === flight().phase ? flight().phaseStart : min(t, planAt(flight().latest).starts[phase]);
}

export function isOver(phase: i32, t: f64): bool {
  return !guide.recedes && guide.phases[phase].successor < 0 && hasEnded(planAt(flight().latest), phase, t);
}

function areFinite(values: Doubles, count: i32): bool {
  for (let i = 0; i < count; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

/** 0 if the time and the parameters on offer can be used. */
function refusal(t: f64): i32 {
  if (!Number.isFinite(t) || t < flight().t) return REFUSED_MEASUREMENT;
  const canBeMet = areFinite(guide.offered, guide.parameterCount) && deriveLimits(guide.offered);
  if (guide.deriveLimits) writeData(draft().data);
  return canBeMet ? 0 : REFUSED_PARAMETERS;
}

/** Takes in a measurement, and returns 0; or refuses it, and changes nothing. */
export function accept(t: f64, phase: i32): i32 {
  const state = flight();
  const isPossible = phase >= state.phase && phase < (guide.recedes ? 1 : guide.phaseCount);
  if (!isPossible || !areFinite(guide.measured, guide.phases[phase].measuredCount)) return REFUSED_MEASUREMENT;
  const refused = refusal(t);
  if (refused) return refused;
  startClock(t);
  state.phaseStart = phaseStartAt(phase, t);
  state.phase = phase;
  state.t = t;
  state.iterations = 0;
  copy(guide.accepted, guide.offered, guide.parameterCount);
  return 0;
}

/** Poses the problem for the parameters on offer, in a plan that is not needed. */
function poseDraft(phase: i32, t: f64, holdsEnd: bool): void {
  const state = flight();
  state.draft = WORKING_PLANS;
  while (state.draft === state.good || state.draft === state.latest) state.draft++;
  abandon();
  pose(draft(), planAt(state.latest), phase, t, t - phaseStartAt(phase, t), holdsEnd);
  if (guide.isApproximate) tellHost(POSING);
}

/** Whether an earlier update had no time to finish its first step. */
export function isCarriedOver(phase: i32): bool {
  return flight().descent !== 0 && Number.isNaN(flight().preparedFor) && draft().phase === phase;
}

/** Poses the problem of a coming update, but for its measurement. Returns POSED, LAST_GOOD or a refusal. */
export function poseAhead(t: f64): i32 {
  const refused = refusal(t);
  if (refused) return refused;
  const phase = phaseAt(t);
  if (isOver(phase, t) || isCarriedOver(phase)) return LAST_GOOD;
  startClock(t);
  poseDraft(phase, t, false);
  flight().preparedFor = t;
  return POSED;
}

function isPrepared(): bool {
  const plan = draft();
  if (flight().preparedFor !== flight().t || plan.phase !== flight().phase) return false;
  for (let i = 0; i < guide.parameterCount; i++) if (plan.data[i] !== guide.offered[i]) return false;
  return true;
}

/** Poses the problem of the accepted measurement. True if it was prepared. With `holdsEnd`, the duration is pinned. */
export function posePresent(holdsEnd: bool): bool {
  const wasPrepared = isPrepared();
  if (!wasPrepared) poseDraft(i32(flight().phase), flight().t, holdsEnd);
  flight().preparedFor = NaN;
  draft().factorizations = 0;
  pinMeasured(guide.measured);
  return wasPrepared;
}

/** Keeps the point in the records according to its status. Returns the status of the plan that is then to be flown. */
export function adopt(status: i32, isFlyable: bool): i32 {
  const state = flight();
  abandon();
  if (status === LAST_GOOD) {
    // Whatever led the solve astray is not worth keeping.
    state.latest = state.good;
    planAt(state.good).needsCentering = 1;
    planAt(state.good).stretch = draft().stretch;
    return LAST_GOOD;
  }
  // A plan that wastes what a relaxed kink allows is good to steer by, but solves another problem.
  const isTrue = !state.isRelaxed || trueDefect(draft()) <= TRUE_WITHIN * state.tolerance;
  const verdict = isTrue ? status : UNFINISHED;
  draft().status = verdict;
  keepIterate(draft());
  state.latest = state.draft;
  if (status === UNFINISHED && !isFlyable) return LAST_GOOD;
  state.good = state.draft;
  state.edition++;
  return verdict;
}

/** Steers by the good plan, with feedback unless it starts from the measured state. Returns `status`. */
export function answer(status: i32, isFromMeasurement: bool): i32 {
  const state = flight();
  const plan = planAt(state.good);
  let phase = i32(state.phase);
  const stage = stageAt(plan, firstStageOf(plan, phase), shareAt(plan, phase, state.t));
  state.stageEndsAt = plan.starts[phase] + plan.durations[phase] * plan.grid[stage + 1];
  state.phaseEndsAt = endOf(plan, phase);
  steer(plan, phase, state.t, !isFromMeasurement);
  while (guide.phases[phase].successor >= 0) phase = guide.phases[phase].successor;
  state.endsAt = endOf(plan, phase);
  return status;
}

/** Writes the controls of one of the plans for any time. With feedback, it reads the measured states. */
export function controlAt(place: i32, phase: i32, t: f64, withFeedback: bool): void {
  steer(planAt(place), phase, t, withFeedback);
}
