/** One solve on an engine: its start, its method, and the report of its end. */
import { type Beginning, METHODS } from "../methods/methods.ts";
import { Run, type Status } from "../methods/run.ts";
import { SNAPSHOT_FIELDS, type Snapshot, type SnapshotField } from "../solution/snapshot.ts";
import type { Outcome } from "../solution/types.ts";
import { FIRST_BARRIER } from "./cold-start.ts";
import type { Conditions } from "./conditions.ts";
import { messageOf, skipWarnings, violationOf } from "./diagnosis.ts";
import type { Engine } from "./engine.ts";
import { limitsOf, type SolveOptions } from "./options.ts";
import { overridden } from "./overrides.ts";
import { writeWarmStart } from "./warm-start.ts";

/** A warm start that has not converged by then is no better than the guess. */
const MOST_WARM_ITERATIONS = 150;

export function snapshotOf(
  { program, staging, scaling, scaledColumns }: Engine,
  conditions: Conditions,
  barrier: number,
): Snapshot {
  const byField = <T>(make: (field: SnapshotField) => T) =>
    Object.fromEntries(SNAPSHOT_FIELDS.map((field) => [field, make(field)])) as Record<SnapshotField, T>;
  const [vectors, offsets] = [
    byField((field) => program.records.read(field)),
    byField((field) => program.records.offsets(field)),
  ];
  return {
    ...conditions,
    staging,
    vectors,
    offsets,
    scales: scaling.scales,
    scaledColumns,
    objectiveWeight: scaling.objectiveWeight,
    barrier,
  };
}

export function attempt(engine: Engine, options: SolveOptions): [Outcome, Snapshot] {
  const began = performance.now();
  const { program, scaling } = engine;
  const conditions = overridden(engine.code.form, engine.modelConditions, options);
  const limits = limitsOf(options);
  let run = new Run(program, scaling, limits, began);
  let firstScales: readonly number[] = [];
  const iterate = (beginning: Beginning, maxIterations: number): Status => {
    firstScales = scaling.scales.groups;
    program.approximation?.forget();
    run = new Run(program, scaling, { ...limits, maxIterations }, began, run.iterations);
    return METHODS[options.method ?? "augmented-lagrangian"](run, beginning);
  };
  program.resetCounts();
  engine.impose(conditions);

  let status: Status | undefined;
  const barrier = options.warmStart && writeWarmStart(engine, conditions, options.warmStart);
  if (barrier) {
    status = iterate({ barrier, isWarm: true }, Math.min(limits.maxIterations, MOST_WARM_ITERATIONS));
    if (!(status === "optimal" || status === "time-limit" || run.wasStopped || run.iterations >= limits.maxIterations))
      status = undefined;
  }
  status ??= engine.startCold(conditions)
    ? iterate({ barrier: FIRST_BARRIER, isWarm: false }, limits.maxIterations)
    : "evaluation-error";

  const end =
    status === "iteration-limit" || status === "time-limit" || status === "stalled"
      ? run.returnToBest()
      : (run.last ?? program.linearize());
  const { iterations } = run;
  const ending = {
    status,
    iterations,
    objective: end.objective,
    error: run.error(end),
    violation: end.violation,
    tolerance: limits.tolerance,
    firstScales,
    wasStopped: run.wasStopped,
  };
  const snapshot = snapshotOf(engine, conditions, run.barrier || FIRST_BARRIER);
  const report = {
    message: messageOf(engine, conditions, ending),
    warnings: skipWarnings(engine, conditions),
    violation: violationOf(engine),
  };
  const stats = { ...program.counts(), solveMs: performance.now() - began };
  return [{ status, objective: end.objective, iterations, stats, ...report }, snapshot];
}
