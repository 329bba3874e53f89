/** Solves a model on each stage count and thread count: on real threads up to the cores, and by prediction beyond. */
import { availableParallelism } from "node:os";
import { Damping } from "../methods/damping.ts";
import { checkedProblem } from "../model/check-model.ts";
import type { Model } from "../model/types.ts";
import { COMPILE_OPTIONS, type CompileOptions, checkOptions } from "../solver/options.ts";
import { type CompiledSolver, compileChecked } from "../solver/solver.ts";
import { criticalPath, typicalOf } from "./critical-path.ts";
import { describeMachine } from "./machine.ts";
import { roundTripCost, timerCost } from "./overheads.ts";
import { Recorder } from "./recorder.ts";
import { type Benchmark, pointOf, type Series, type Split, type Timing, totalOf } from "./results.ts";
import { sum } from "./statistics.ts";

export interface BenchOptions {
  title: string;
  /** Stages in every phase, for each series. By default, multiples of the model's own. */
  stages?: readonly number[];
  threads?: readonly number[];
  /** For how long each solve is repeated, after as long a warm-up. */
  budgetMs: number;
  solver: CompileOptions;
  onProgress?: (task: string) => void;
}

const DEFAULT_THREADS = [2, 4, 8, 16, 32, 64];
const DEFAULT_MULTIPLES = [1, 4, 16];
/** Typical of spinning on shared memory. */
const ASSUMED_ROUND_TRIP_MS = 0.001;
/** A longer one has timed the scheduler: the two threads did not get a core each. */
const LONGEST_ROUND_TRIP_MS = 0.05;
const [LEAST_REPEATS, MOST_REPEATS] = [3, 101];
/** One QP can be too short to time, and workers must not fall asleep between them. */
const QPS_IN_A_JOB = 8;
/** V8 optimizes the solver's JavaScript once for the process. That must not count against the first, serial run. */
const FIRST_WARM_UP_BUDGETS = 4;

type Overheads = Pick<Benchmark, "roundTrip" | "timerMs">;

function repeated<Sample>(budgetMs: number, sample: () => Sample): Sample[] {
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

function timingOf(
  solver: CompiledSolver,
  source: Timing["source"],
  budgetMs: number,
  { roundTrip, timerMs }: Overheads,
): Timing {
  const { program } = solver.engine;
  const recorder = new Recorder(program, solver.code.kernels.callbacks.length > 0, timerMs);
  const time = (job: () => unknown, ms: number): Split =>
    source === "measured"
      ? medianRun(repeated(ms, () => recorder.measure(job)))
      : criticalPath(typicalOf(repeated(ms, () => recorder.record(job))), roundTrip.ms);
  const solveQps = (): void => {
    for (let i = 0; i < QPS_IN_A_JOB; i++) if (program.factor()) program.solve();
  };

  const { status, iterations } = solver.solve();
  const split = time(() => solver.solve(), budgetMs);
  // A factorization that fails stops early, so the QP at the last point is first made convex.
  const hasQp = status !== "evaluation-error" && new Damping().convexify(program, () => program.factorNewton());
  const qpMs = hasQp ? totalOf(time(solveQps, budgetMs / 2)) / QPS_IN_A_JOB : null;
  return { threads: program.plan.partitions.length, source, status, iterations, split, qpMs };
}

/** @throws ModelError if the model or an option is wrong. */
export async function benchmark(model: Model, options: BenchOptions): Promise<Benchmark> {
  const { title, budgetMs, onProgress } = options;
  const cores = availableParallelism();
  const using = async <Result>(more: CompileOptions, use: (solver: CompiledSolver) => Result): Promise<Result> => {
    const solver = await compileChecked(model, checkOptions("bench", { ...options.solver, ...more }, COMPILE_OPTIONS));
    try {
      return await use(solver);
    } finally {
      await solver.close();
    }
  };
  const stagesOf = (given?: number): number[] => checkedProblem(model, given).phases.map(({ stages }) => stages);
  const sizes =
    options.stages?.map(stagesOf) ?? DEFAULT_MULTIPLES.map((multiple) => stagesOf().map((own) => own * multiple));
  const threadCounts = [...new Set(options.threads ?? [...DEFAULT_THREADS, Math.min(cores, 64)])].sort((a, b) => a - b);

  onProgress?.("warming up");
  await using({ stages: sizes[0], threads: 1 }, (solver) =>
    repeated((FIRST_WARM_UP_BUDGETS * budgetMs) / 2, () => solver.solve()),
  );
  const ms = cores > 1 ? await using({ threads: 2 }, ({ engine }) => roundTripCost(engine.program)) : Infinity;
  const roundTrip: Benchmark["roundTrip"] =
    ms < LONGEST_ROUND_TRIP_MS ? { ms, source: "measured" } : { ms: ASSUMED_ROUND_TRIP_MS, source: "assumed" };
  const overheads = { roundTrip, timerMs: timerCost() };

  const series: Series[] = [];
  for (const stages of sizes) {
    const timings: Timing[] = [];
    const add = async (source: Timing["source"], partitions: number): Promise<void> => {
      onProgress?.(`${sum(stages)} stages on ${partitions}, ${source}`);
      const threads = source === "measured" ? partitions : 1;
      timings.push(await using({ stages, threads, partitions }, (it) => timingOf(it, source, budgetMs, overheads)));
    };
    await add("measured", 1);
    for (const threads of threadCounts.filter((count) => count > 1 && count <= sum(stages))) {
      if (threads <= cores) await add("measured", threads);
      await add("predicted", threads);
    }
    series.push({ stages: sum(stages), points: timings.map((timing) => pointOf(timing, timings[0])) });
  }
  return { version: 1, title, machine: describeMachine(), cores, ...overheads, series };
}
