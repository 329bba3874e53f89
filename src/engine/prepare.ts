/** Readies an engine that is kept, so that its first solve does not spend its time limit on what is done only once. */
import { runJob } from "../methods/job.ts";
import type { Engine } from "./engine.ts";
import { limitsOf } from "./options.ts";
import { FIRST_BARRIER } from "./starts/cold-start.ts";

/**
 * Works out the start from the guess, which every later solve reuses, and takes one step from it. V8 makes a function's
 * machine code only when it is first called, and begins to optimize the busiest meanwhile.
 */
export function prepare(engine: Engine): void {
  const { code, program, scaling, modelConditions } = engine;
  // A black box may be costly, or count its calls.
  if (code.kernels.callbacks.length) return;
  try {
    engine.impose(modelConditions);
    if (!engine.startCold(modelConditions)) return;
    runJob(program, scaling, {
      method: "augmented-lagrangian",
      beginning: { barrier: FIRST_BARRIER, isWarm: false },
      limits: limitsOf({ maxIterations: 1 }),
      iterations: 0,
      elapsedMs: 0,
    });
  } catch {
    // A solve meets the same fault and reports it, unless its options mend it.
  }
}
