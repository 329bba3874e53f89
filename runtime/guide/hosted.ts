/** The start and the end of an update whose solve is done by a method of the host's, on the same records. */
import { newDescent } from "./descent";
import { accept, adopt, answer, isOver, poseAhead, posePresent } from "./flight";
import { movesEndTooFar, pinMeasured } from "./horizon";
import { LAST_GOOD, NEAREST_MISS, POSED, PREPARED, TOLERABLE_VIOLATION, UNFINISHED } from "./layout";
import { draft, flight, planAt } from "./state";
import { statesAt } from "./steering";
import { guide } from "./tables";

function fitScales(): void {
  newDescent().fitScales();
  flight().descent = 0;
}

/** If it returns POSED or PREPARED, `conclude` must follow. Anything else is the update's status. */
export function begin(t: f64, phase: i32): i32 {
  const refused = accept(t, phase);
  if (refused) return refused;
  if (isOver(phase, t)) return answer(LAST_GOOD, false);
  if (posePresent(false)) return PREPARED;
  fitScales();
  return POSED;
}

/** Poses the problem before the measurement, at the states that the last plan expects. */
export function beginAhead(t: f64): i32 {
  const posed = poseAhead(t);
  if (posed !== POSED) return posed;
  pinMeasured(statesAt(planAt(flight().latest), draft().phase, t));
  fitScales();
  return POSED;
}

/** The host has filled in the draft's figures, and the flight's violation. */
export function conclude(status: i32, isFlyable: bool): i32 {
  const plan = draft();
  flight().iterations = plan.iterations;
  const misses = status === NEAREST_MISS || (guide.isRealTime && flight().violation > TOLERABLE_VIOLATION);
  const isUseless = (status === UNFINISHED && plan.iterations === 0) || (misses && movesEndTooFar(plan));
  const adopted = isUseless ? LAST_GOOD : adopt(status, isFlyable);
  return answer(adopted, adopted !== LAST_GOOD);
}
