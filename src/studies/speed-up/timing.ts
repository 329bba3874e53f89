/** Times one solver's solves and QPs. A machine's speed drifts, so each sample is set against a serial one just before it. */
import { Damping } from "../../methods/steps/damping.ts";
import type { CompiledSolver } from "../../solver/compiled-solver.ts";
import { criticalPath, type Recording, typicalOf } from "./critical-path.ts";
import { Recorder } from "./recorder.ts";
import { type Benchmark, type Split, splitOf, type Timing, totalOf } from "./results.ts";

const [LEAST_REPEATS, MOST_REPEATS] = [3, 101];
/** One QP can be too short to time, and workers must not fall asleep between them. */
const QPS_IN_A_JOB = 8;

export interface Settings extends Pick<Benchmark, "roundTrip" | "timerMs"> {
  budgetMs: number;
}

/** The serial solver, as its own timing left it. */
export interface Baseline {
  solver: CompiledSolver;
  timing: Timing;
}

export function repeated<Sample>(budgetMs: number, sample: () => Sample): Sample[] {
  const warm = performance.now() + budgetMs;
  do sample();
  while (performance.now() < warm);
  const samples: Sample[] = [];
  const until = performance.now() + budgetMs;
  while (samples.length < LEAST_REPEATS || (samples.length < MOST_REPEATS && performance.now() < until))
    samples.push(sample());
  return samples;
}

/** The parts of the run whose total is the median, so that they add up to it. */
const medianRun = (splits: Split[]): Split => splits.sort((a, b) => totalOf(a) - totalOf(b))[splits.length >> 1];

/** How many times faster a job runs now than when it took `usualMs`. */
function paceOf(job: () => unknown, usualMs: number): number {
  const began = performance.now();
  job();
  return usualMs / (performance.now() - began);
}

const scaledSplit = (factor: number, split: Split): Split => splitOf((part) => factor * split[part]);

const scaledRecording = (factor: number, { rounds, serialMs }: Recording): Recording => ({
  serialMs: factor * serialMs,
  rounds: rounds.map((round) => ({
    ...round,
    partitionMs: round.partitionMs.map((ms) => factor * ms),
    mergeMs: round.mergeMs.map((level) => level.map((ms) => factor * ms)),
  })),
});

/** A job on the QP at the last point. A factorization that fails stops early, so the QP is first made convex. */
function qpJobOf({ engine: { program } }: CompiledSolver): (() => void) | undefined {
  if (!new Damping().convexify(program)) return undefined;
  return () => {
    for (let i = 0; i < QPS_IN_A_JOB; i++) if (program.factor()) program.solve();
  };
}

/** With a `baseline`, the times are those of a machine as fast as it was for that. */
export function timingOf(
  solver: CompiledSolver,
  source: Timing["source"],
  { budgetMs, roundTrip, timerMs }: Settings,
  baseline?: Baseline,
): Timing {
  const { program } = solver.engine;
  const recorder = new Recorder(program, solver.code.kernels.callbacks.length > 0, timerMs);
  const time = (job: () => unknown, ms: number, pace: () => number): Split =>
    source === "measured"
      ? medianRun(repeated(ms, () => scaledSplit(pace(), recorder.measure(job))))
      : criticalPath(typicalOf(repeated(ms, () => scaledRecording(pace(), recorder.record(job)))), roundTrip.ms);

  const { status, iterations } = solver.solve();
  const solvePace = (): number =>
    baseline ? paceOf(() => baseline.solver.solve(), totalOf(baseline.timing.split)) : 1;
  const split = time(() => solver.solve(), budgetMs, solvePace);
  const timing = { threads: program.plan.partitions.length, source, status, iterations, split, qpMs: null };

  const solveQps = status === "evaluation-error" ? undefined : qpJobOf(solver);
  if (!solveQps) return timing;
  const serialQpMs = baseline?.timing.qpMs;
  const serialQps = serialQpMs ? qpJobOf(baseline.solver) : undefined;
  const qpPace = (): number => {
    if (!serialQps || !serialQpMs) return 1;
    const pace = paceOf(serialQps, QPS_IN_A_JOB * serialQpMs);
    // Wakes the workers.
    solveQps();
    return pace;
  };
  return { ...timing, qpMs: totalOf(time(solveQps, budgetMs / 2, qpPace)) / QPS_IN_A_JOB };
}
