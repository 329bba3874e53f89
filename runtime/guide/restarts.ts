/** What a solve does in flight when its steps lead nowhere. The counts are kept with the plan, since they outlast an update. */
import { FlightPenalty } from "./flight-penalty";
import { centerMultipliers, matchSlacks, pushInside } from "./inside-bounds";
import { StagedProgram } from "./program";
import { simulate } from "./simulation";
import { Plan } from "./state";

/** μ and the margin for a plan whose multipliers are of no use. */
const RECENTERED: f64 = 1e-3;
/** Of its scale: how far inside its bounds a new start puts each variable. */
const MARGIN: f64 = 1e-2;
/** With a scaled violation above this, so many steps in a row that are cut below this share show a plan past mending. */
const FAR_OFF: f64 = 0.03;
const SHORT_STEP: f64 = 0.1;
const MOST_SHORT_STEPS = 3;
/** The same for any plan. */
const TINY_STEP: f64 = 0.02;
const MOST_TINY_STEPS = 6;

export function forgetSetbacks(plan: Plan): void {
  plan.hasRestarted = plan.shortSteps = plan.tinySteps = 0;
}

/** Drops the multipliers of the plan in the records, and all that the method had learned. */
export function recenterPlan(plan: Plan, program: StagedProgram): void {
  pushInside(RECENTERED);
  centerMultipliers(program, RECENTERED);
  plan.barrier = RECENTERED;
  plan.needsCentering = plan.isOnBounds = plan.damping = plan.delta = 0;
  forgetSetbacks(plan);
}

/** `length` is 0 if no step was found. */
export function noteStep(plan: Plan, length: f64): void {
  plan.shortSteps = !length ? Infinity : length < SHORT_STEP ? plan.shortSteps + 1 : 0;
  plan.tinySteps = !length ? Infinity : length < TINY_STEP ? plan.tinySteps + 1 : 0;
}

export function isPastMending(plan: Plan, violation: f64): bool {
  return !plan.hasRestarted && violation > FAR_OFF && plan.shortSteps >= MOST_SHORT_STEPS;
}

export function isJammed(plan: Plan): bool {
  return plan.tinySteps >= MOST_TINY_STEPS;
}

/** A plan that cannot be bent toward the measured state gives its place to a flight from there. */
export function replaceByFlight(plan: Plan, program: StagedProgram, penalty: FlightPenalty): void {
  plan.hasRestarted = 1;
  if (program.point.dynamicSquares <= FAR_OFF * FAR_OFF) return;
  simulate(plan, MARGIN, program.isFactored);
  if (program.linearize().dynamicSquares > FAR_OFF * FAR_OFF) penalty.soften();
}

/** Begins again from the point as it is, a little off its bounds. It must be linearized afterwards. */
export function restart(plan: Plan, program: StagedProgram, penalty: FlightPenalty): void {
  plan.shortSteps = plan.tinySteps = 0;
  program.linearize();
  matchSlacks();
  pushInside(MARGIN);
  penalty.restartAt(program.linearize());
}
