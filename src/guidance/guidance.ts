/** `solver.guidance`: its options, the code that its guides share, and their rehearsal. */

import { Engine, generateCode } from "../engine/engine.ts";
import { SOLVE_OPTIONS } from "../engine/options.ts";
import { ModelError } from "../model/error.ts";
import { checkChoice, wrongValue } from "../model/fields.ts";
import { CoreGuide } from "./guide.ts";
import { rehearse } from "./rehearsal.ts";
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

/** For the engine of each solver, the one that its guides are made like. */
const readers = new WeakMap<Engine, Engine>();

/** Whatever threads the solver found on this host, a guide's code is for one, so its memory is the same everywhere. */
function readerLike({ code, staging, program }: Engine): Engine {
  const isPlain = !code.isShared && program.plan.partitions.length === 1;
  const plain = isPlain
    ? code
    : generateCode(code.form, { sharedMemory: false, partitioned: false, hessian: code.hessian });
  return new Engine(plain, staging.grids, 1, staging);
}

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
export function createGuide(engine: Engine, options: GuidanceOptions): CoreGuide {
  checkGuidanceOptions(options);
  const known = readers.get(engine);
  const reader = known ?? readerLike(engine);
  readers.set(engine, reader);
  const guide = new CoreGuide(reader, options);
  if (!known && guide.nominal.status === "optimal") rehearse(guide);
  return guide;
}
