/** Fits the parts of a solve into an update's time. */
import { now } from "../env";
import { Descent, Part } from "./descent";
import { DEADLINE_RESERVE } from "./layout";
import { draft, flight } from "./state";

/** The time by which the update must end, and whether it has done anything yet. Neither outlasts the update. */
let deadline: f64 = Infinity;
let hasWorked: bool = false;

/** Without a deadline, the clock is never read. */
export function startUpdate(spentMs: f64): void {
  const allowed = (1 - DEADLINE_RESERVE) * flight().deadlineMs;
  deadline = allowed < Infinity ? now() - spentMs + allowed : Infinity;
  hasWorked = false;
}

/** A part is begun only if it would end in time, but an update always does one. A later iteration must fit whole. */
export function hasTimeFor(part: Part): bool {
  if (deadline === Infinity || !hasWorked) return true;
  const state = flight();
  const rest = part === Part.direct && draft().iterations > 0 ? state.moveMs : 0;
  const needed = part === Part.linearize ? state.linearizeMs : part === Part.direct ? state.directMs : state.moveMs;
  return now() + needed + rest <= deadline;
}

/** One pause of the host's must not make the next update give up early, so what is expected at most doubles. */
function expected(before: f64, took: f64): f64 {
  return before > 0 ? min(took, 2 * before) : took;
}

/** Does the next part, and notes how long it took. */
export function proceed(descent: Descent): void {
  const state = flight();
  const part = descent.next;
  const began = deadline < Infinity ? now() : 0;
  // The first step must be found whatever it takes, or no update would ever make one.
  descent.program.deadline = draft().iterations > 0 ? deadline : Infinity;
  descent.proceed();
  hasWorked = true;
  if (part === Part.move) state.iterations++;
  const took = deadline < Infinity ? now() - began : 0;
  if (part === Part.linearize) state.linearizeMs = expected(state.linearizeMs, took);
  else if (part === Part.direct) state.directMs = expected(state.directMs, took);
  else state.moveMs = expected(state.moveMs, took);
}
