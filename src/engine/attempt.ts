/** One solve on an engine: its start, its method, and the report of its end. */
import { type Job, type JobResult, runJob } from "../methods/job.ts";
import type { Beginning } from "../methods/steps/run.ts";
import { SNAPSHOT_FIELDS, type Snapshot, type SnapshotField } from "../solution/snapshot.ts";
import type { Outcome } from "../solution/types.ts";
import type { Conditions } from "./conditions.ts";
import type { Engine } from "./engine.ts";
import { limitsOf, type SolveOptions } from "./options.ts";
import { overridden } from "./overrides.ts";
import { type Round, relaxedRounds, type Steps } from "./relaxed-kinks.ts";
import { FIRST_BARRIER } from "./starts/cold-start.ts";
import { writeSnapshot, writeWarmStart } from "./starts/warm-start.ts";
import { messageOf, skipWarnings, violationOf } from "./verdicts/diagnosis.ts";

/** A warm start that has not converged by then is no better than the guess. */
const MOST_WARM_ITERATIONS = 150;
const [SECOND_BARRIER, MOST_SECOND_ITERATIONS] = [1e-3, 100];

/** Written out field by field: a spread would give each snapshot a new shape, and V8 would compile its readers again. */
export function snapshotOf(
  { program: { records }, staging, scaling, scaledColumns }: Engine,
  { data, firstStage, pins, grids, startTime, elapsed, relaxation }: Conditions,
  barrier: number,
): Snapshot {
  const byField = <T>(make: (field: SnapshotField) => T) =>
    Object.fromEntries(SNAPSHOT_FIELDS.map((field) => [field, make(field)])) as Record<SnapshotField, T>;
  return {
    data,
    firstStage,
    pins,
    grids,
    startTime,
    elapsed,
    relaxation,
    staging,
    vectors: byField((field) => records.read(field)),
    offsets: byField((field) => records.offsets(field)),
    scales: scaling.scales,
    scaledColumns,
    objectiveWeight: scaling.objectiveWeight,
    barrier,
  };
}

/** The solve as a series of jobs, so that they can run on any thread. */
export function solveSteps(engine: Engine, options: SolveOptions, mayRelax = true): Steps {
  const began = performance.now();
  const conditions = overridden(engine.code.form, engine.modelConditions, options);
  engine.program.resetCounts();
  return relaxedRounds(engine, { conditions, options, spent: 0 }, mayRelax, (round) =>
    roundSteps(engine, round, began),
  );
}

function* roundSteps(engine: Engine, { conditions, options, spent: spentBefore }: Round, began: number): Steps {
  const { program, scaling } = engine;
  const { tolerance, maxIterations, timeLimitMs } = limitsOf(options);
  let firstScales: readonly number[] = [];
  const job = (beginning: Beginning, iterations: number, mostIterations: number): Job => {
    firstScales = scaling.scales.groups;
    const limits = { tolerance, timeLimitMs, maxIterations: mostIterations };
    return {
      method: options.method ?? "augmented-lagrangian",
      beginning,
      limits,
      iterations,
      elapsedMs: performance.now() - began,
    };
  };
  engine.impose(conditions);

  const barrier = options.warmStart && writeWarmStart(engine, conditions, options.warmStart);
  const warm = barrier
    ? yield job({ barrier, isWarm: true }, spentBefore, Math.min(maxIterations, spentBefore + MOST_WARM_ITERATIONS))
    : undefined;
  const spent = warm?.iterations ?? spentBefore;
  let result: JobResult;
  if (warm && (warm.status === "optimal" || warm.status === "time-limit" || warm.wasStopped || spent >= maxIterations))
    result = warm;
  else if (engine.startCold(conditions))
    result = yield job({ barrier: FIRST_BARRIER, isWarm: false }, spent, maxIterations);
  else
    result = {
      status: "evaluation-error",
      iterations: spent,
      barrier: 0,
      wasStopped: false,
      end: program.linearize(),
      error: Number.NaN,
    };

  if (result.status === "infeasible" || result.status === "stalled") {
    // Both verdicts are local, so they need a second opinion: another barrier takes another path from the same guess.
    const first = snapshotOf(engine, conditions, result.barrier);
    const most = Math.min(maxIterations, result.iterations + MOST_SECOND_ITERATIONS);
    engine.startCold(conditions);
    const second = yield job({ barrier: SECOND_BARRIER, isWarm: false }, result.iterations, most);
    if (second.status !== "optimal") {
      writeSnapshot(engine, conditions, first);
      program.linearize();
    }
    result = second.status === "optimal" ? second : { ...result, iterations: second.iterations };
  }

  const { status, iterations, end } = result;
  const snapshot = snapshotOf(engine, conditions, result.barrier || FIRST_BARRIER);
  const report = {
    message: messageOf(engine, conditions, {
      ...result,
      objective: end.objective,
      violation: end.violation,
      tolerance,
      firstScales,
    }),
    warnings: skipWarnings(engine, conditions),
    violation: Number.isNaN(end.violationSum) ? Number.NaN : violationOf(engine),
  };
  const stats = { ...program.counts(), solveMs: performance.now() - began };
  return [{ status, objective: end.objective, iterations, stats, ...report }, snapshot];
}

/** A whole solve on the caller's thread. */
export function attempt(engine: Engine, options: SolveOptions, mayRelax = true): [Outcome, Snapshot] {
  const steps = solveSteps(engine, options, mayRelax);
  let step = steps.next();
  while (!step.done) step = steps.next(runJob(engine.program, engine.scaling, step.value, options.onIteration));
  return step.value;
}
