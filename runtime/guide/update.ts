/** An update by the default method: it moves the last plan to the present, solves it again, and steers by the best there is. */
import { hasTimeFor, proceed, startUpdate } from "./deadline";
import { Descent, descentUnderWay, newDescent, Part } from "./descent";
import { abandon, accept, adopt, answer, isCarriedOver, isOver, poseAhead, posePresent, reset } from "./flight";
import { mayStretch, movesEndTooFar } from "./horizon";
import { keepIterate } from "./iterate";
import { CONVERGED, FIRST_PLAN, LAST_GOOD, NEAREST_MISS, POSED, UNFINISHED } from "./layout";
import { manoeuvreCostAt, writeScales } from "./scales";
import { draft, flight, Stretch } from "./state";
import { guide } from "./tables";

/** Scaled. A smaller miss is what an upset leaves, and no sign of a plan of the wrong shape. */
const CLEAR_MISS: f64 = 1e-2;

/** Completes the first plan with its gains. The host has put its conditions into its place, and its iterate into the records. */
export function keepFirstPlan(): void {
  flight().draft = FIRST_PLAN;
  const plan = draft();
  plan.latestEnd = Infinity;
  writeScales(plan);
  if (plan.status === CONVERGED) {
    const descent = newDescent();
    descent.program.linearize();
    flight().manoeuvreCost = manoeuvreCostAt(plan);
    plan.hasGains = descent.factor() ? 1 : 0;
  }
  keepIterate(plan);
  reset();
}

/** Does what it can of the update at time t, for the parameters on offer, before the measurement. Negative if refused. */
export function prepare(t: f64): i32 {
  const posed = poseAhead(t);
  if (posed === POSED && !guide.callsHost) newDescent().prepare();
  return posed;
}

/** False if time ran out before the first step was made. The solve then stays under way, for the next update. */
function iterate(descent: Descent, mostIterations: f64): bool {
  const plan = draft();
  while (descent.status === UNFINISHED && !descent.isStopped) {
    const hasDone = plan.iterations >= mostIterations || (guide.isRealTime && descent.isOnTrack);
    if (descent.next === Part.direct && hasDone) break;
    if (!hasTimeFor(descent.next)) return plan.iterations > 0;
    proceed(descent);
  }
  return true;
}

/** Returns the status of the plan that is then to be flown. */
function solve(descent: Descent, mostIterations: f64): i32 {
  if (!iterate(descent, mostIterations)) return LAST_GOOD;
  const plan = draft();
  const status = descent.status;
  if (status === UNFINISHED && plan.iterations === 0) {
    abandon();
    return LAST_GOOD;
  }
  if (status !== CONVERGED && descent.misses && movesEndTooFar(plan)) {
    posePresent(true);
    return solve(newDescent(), mostIterations);
  }
  plan.hasGains = status !== LAST_GOOD && (descent.program.isFactored || descent.factor()) ? 1 : 0;
  descent.keepIn(plan);
  if (status === CONVERGED) plan.stretch = Stretch.untried;
  else if (status === NEAREST_MISS && flight().violation > CLEAR_MISS && mayStretch(plan)) plan.stretch = Stretch.due;
  return adopt(status, descent.isFlyable);
}

/** From the measured states and the parameters on offer. `spentMs` of the deadline has gone already. */
export function update(t: f64, phase: i32, spentMs: f64): i32 {
  const state = flight();
  startUpdate(spentMs);
  const refused = accept(t, phase);
  if (refused) return refused;
  if (isOver(phase, t)) return answer(LAST_GOOD, false);

  // A step for an earlier measurement is finished first, and can give no more than an unfinished plan.
  const wasCarried = isCarriedOver(phase);
  const earlier = wasCarried ? max(solve(descentUnderWay(), 1), UNFINISHED) : LAST_GOOD;
  if (wasCarried && (state.descent || !hasTimeFor(Part.linearize) || isOver(phase, t))) return answer(earlier, false);

  posePresent(false);
  const status = solve(state.descent ? descentUnderWay() : newDescent(), state.maxIterations - state.iterations);
  if (status === LAST_GOOD) return answer(earlier, false);
  // A real-time guide leaves the longer try to its next updates.
  const triesLonger = draft().stretch === Stretch.due && !guide.isRealTime && state.iterations < state.maxIterations;
  if (!triesLonger || !hasTimeFor(Part.linearize)) return answer(status, true);
  posePresent(false);
  const second = solve(newDescent(), state.maxIterations - state.iterations);
  return answer(second === LAST_GOOD ? status : second, true);
}
