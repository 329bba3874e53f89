/** One solve on an engine: its start, its method, and the report of its end. */

import { runJob } from "../methods/job.ts";
import { instabilityWarnings } from "../solution/instability.ts";
import type { Snapshot } from "../solution/snapshot.ts";
import type { Outcome } from "../solution/types.ts";
import type { Engine } from "./engine.ts";
import { searchFrom } from "./many-starts.ts";
import type { SolveOptions } from "./options.ts";
import { overridden } from "./overrides.ts";
import { type Round, relaxedRounds, type Steps } from "./relaxed-kinks.ts";
import { Tries } from "./tries.ts";
import { messageOf, violationOf } from "./verdicts/diagnosis.ts";
import { skipWarnings } from "./verdicts/skip-warnings.ts";
import { confirmed } from "./verdicts/trace-check.ts";
import { triesSentences } from "./verdicts/tries-wording.ts";

/** The solve as a series of jobs, so that they can run on any thread. */
export function* solveSteps(engine: Engine, options: SolveOptions, mayRelax = true): Steps {
  const began = performance.now();
  const conditions = overridden(engine.code.form, engine.modelConditions, options);
  engine.program.resetCounts();
  const rounds = relaxedRounds(engine, { conditions, options, spent: 0 }, mayRelax, (round) =>
    roundSteps(engine, round, began),
  );
  return confirmed(yield* rounds, options.warmStart !== undefined);
}

function* roundSteps(engine: Engine, { conditions, options, spent }: Round, began: number): Steps {
  const tries = new Tries(engine, conditions, options, spent, began);
  const { best, others, starts, optima } = yield* searchFrom(tries, options.starts ?? 1);
  const { status, end, snapshot } = best;
  const { iterations } = tries;
  tries.restore(best);
  const ending = messageOf(engine, conditions, {
    status,
    iterations,
    objective: end.objective,
    violation: end.violation,
    error: best.error,
    tolerance: tries.limits.tolerance,
    wasStopped: best.wasStopped,
    firstScales: best.firstScales,
    instabilities: () => instabilityWarnings(snapshot),
  });
  const message = [ending, ...triesSentences(best.attempt, others, starts, optima)].join(" ");
  const warnings = skipWarnings(engine, conditions).concat(best.warnings);
  const violation = Number.isNaN(end.violationSum) ? Number.NaN : violationOf(engine);
  const stats = Object.assign(engine.program.counts(), { solveMs: performance.now() - began });
  return [{ status, objective: end.objective, iterations, stats, message, warnings, violation }, snapshot];
}

/** A whole solve on the caller's thread. */
export function attempt(engine: Engine, options: SolveOptions, mayRelax = true): [Outcome, Snapshot] {
  const steps = solveSteps(engine, options, mayRelax);
  let step = steps.next();
  while (!step.done) step = steps.next(runJob(engine.program, engine.scaling, step.value, options.onIteration));
  return step.value;
}
