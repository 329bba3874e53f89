/** `solver.guidance`: its options, and its rehearsal. */

import { type Code, Engine } from "../engine/engine.ts";
import { SOLVE_OPTIONS } from "../engine/options.ts";
import { ModelError } from "../model/error.ts";
import { checkChoice, wrongValue } from "../model/fields.ts";
import { RepeatedSolution } from "./guide.ts";
import type { GuidanceOptions, Guide } from "./types.ts";

export const GUIDANCE_OPTIONS = [
  ...SOLVE_OPTIONS.filter((name) => name !== "timeLimitMs"),
  "horizon",
  "deadlineMs",
  "realTime",
];

/** JavaScript runs ten times slower the first few times, which the first deadlines should not pay for. */
const REHEARSAL = { updates: 200, milliseconds: 60 };
const rehearsed = new WeakSet<Code>();

/** Flies a second guide along the nominal plan. It leaves no trace in the first. */
function rehearse(engine: Engine, options: GuidanceOptions, { nominal }: Guide): void {
  const guide = new RepeatedSolution(engine, {
    ...options,
    warmStart: nominal,
    onIteration: undefined,
    deadlineMs: REHEARSAL.milliseconds,
  });
  const { time, values } = nominal.phases[0];
  const until = performance.now() + REHEARSAL.milliseconds;
  for (let i = 0; i < REHEARSAL.updates && performance.now() < until; i++) {
    const node = Math.floor((i * (time.length - 1)) / (2 * REHEARSAL.updates));
    guide.prepare(time[node]);
    guide.update({
      t: time[node],
      phase: 0,
      state: Object.fromEntries(Object.entries(values).map(([name, series]) => [name, series[node]])),
    });
  }
}

/** `options` are those of a solve, already checked, and the three that are not. */
export function createGuide(shared: Engine, options: GuidanceOptions): Guide {
  const { horizon = "shrinking", deadlineMs, realTime = false } = options;
  checkChoice("The option horizon", horizon, ["shrinking", "receding"]);
  if (deadlineMs !== undefined && !(typeof deadlineMs === "number" && deadlineMs >= 0)) {
    throw wrongValue("The option deadlineMs", deadlineMs, "a number of milliseconds, 0 or more");
  }
  if (typeof realTime !== "boolean") throw wrongValue("The option realTime", realTime, "true or false");
  if (realTime && options.method !== "sqp") throw new ModelError('The option realTime needs method: "sqp". Add that.');
  // What it prepares must last until the update, whatever else the solver does meanwhile.
  const engine = realTime ? new Engine(shared.code, shared.staging.grids, 1, shared.staging) : shared;
  const guide = new RepeatedSolution(engine, options);
  if (!rehearsed.has(engine.code) && guide.nominal.status === "optimal") rehearse(engine, options, guide);
  rehearsed.add(engine.code);
  return guide;
}
