/** `solver.guidance`: its options, and the making of a guide. */

import type { Engine } from "../engine/engine.ts";
import { type HessianOption, SOLVE_OPTIONS } from "../engine/options.ts";
import { ModelError } from "../model/error.ts";
import { checkChoice, wrongValue } from "../model/fields.ts";
import { parentsOf } from "../model/phase-tree.ts";
import { engineInOrder, enginesFor } from "./engines.ts";
import { CoreGuide } from "./guide.ts";
import { rehearse } from "./rehearsal.ts";
import { TreeGuide } from "./tree-guide.ts";
import type { GuidanceOptions } from "./types.ts";

export const GUIDANCE_OPTIONS = [
  ...SOLVE_OPTIONS.filter((name) => name !== "timeLimitMs"),
  "horizon",
  "deadlineMs",
  "realTime",
  "keptPlans",
];

/** Any more are no saving over a copy of each. */
const MOST_KEPT_PLANS = 100_000;

function checkGuidanceOptions(options: GuidanceOptions): void {
  const {
    horizon = "shrinking",
    deadlineMs,
    realTime = false,
    keptPlans = 1,
    method = "augmented-lagrangian",
  } = options;
  checkChoice("The option horizon", horizon, ["shrinking", "receding"]);
  if (deadlineMs !== undefined && !(typeof deadlineMs === "number" && deadlineMs >= 0)) {
    throw wrongValue("The option deadlineMs", deadlineMs, "a number of milliseconds, 0 or more");
  }
  if (keptPlans !== Infinity && !(Number.isInteger(keptPlans) && keptPlans >= 1 && keptPlans <= MOST_KEPT_PLANS))
    throw wrongValue("The option keptPlans", keptPlans, `a whole number from 1 to ${MOST_KEPT_PLANS}, or Infinity`);
  if (typeof realTime !== "boolean") throw wrongValue("The option realTime", realTime, "true or false");
  if (realTime && method !== "augmented-lagrangian" && method !== "sqp")
    throw new ModelError(`The option realTime needs the default method or "sqp", not "${method}". Change one of them.`);
}

/** `options` are those of a solve, already checked, and those that are not. */
export function createGuide(engine: Engine, options: GuidanceOptions & HessianOption): CoreGuide | TreeGuide {
  checkGuidanceOptions(options);
  const parents = parentsOf(engine.code.form.problem?.phases ?? []);
  if (parents.every((parent, phase) => parent === phase - 1)) return guideOn(engine, options);
  if (options.horizon !== "receding")
    return new TreeGuide(engine, options, (order, own) => guideOn(engineInOrder(engine, order), own));
  // A receding horizon never leaves its first phase, so it never reaches a fork.
  if (parents.lastIndexOf(-1) === 0) return guideOn(engine, options);
  throw new ModelError(
    "A receding horizon needs one trajectory, whose first phase is first in the list. Reorder the phases, or put all vehicles' states in one phase.",
  );
}

function guideOn(engine: Engine, options: GuidanceOptions & HessianOption): CoreGuide {
  const { planner, reader, isNew } = enginesFor(engine, options);
  const guide = new CoreGuide(planner, reader, options);
  if (isNew && guide.nominal.status === "optimal") rehearse(guide);
  return guide;
}
