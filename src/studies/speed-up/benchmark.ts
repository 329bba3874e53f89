/** Solves a model on each stage count and thread count: on real threads up to the cores, and by prediction beyond. */
import { availableParallelism } from "node:os";
import { COMPILE_OPTIONS, type CompileOptions, checkOptions } from "../../engine/options.ts";
import { checkedProblem } from "../../model/check-model.ts";
import type { Model } from "../../model/types.ts";
import type { CompiledSolver } from "../../solver/compiled-solver.ts";
import { compileChecked } from "../../solver/solver.ts";
import { describeMachine } from "./machine.ts";
import { roundTripCost, timerCost } from "./overheads.ts";
import { type Benchmark, pointOf, type Series, type Timing } from "./results.ts";
import { sum } from "./statistics.ts";
import { repeated, timingOf } from "./timing.ts";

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
/** V8 optimizes the solver's JavaScript once for the process. That must not count against the first, serial run. */
const FIRST_WARM_UP_BUDGETS = 4;

/** @throws ModelError if the model or an option is wrong. */
export async function benchmark(model: Model, options: BenchOptions): Promise<Benchmark> {
  const { title, budgetMs, onProgress } = options;
  const cores = availableParallelism();
  const using = async <Result>(
    more: CompileOptions,
    use: (solver: CompiledSolver) => Result | Promise<Result>,
  ): Promise<Result> => {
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
  const settings = { ...overheads, budgetMs };

  const seriesOn = async (stages: number[], serial: CompiledSolver): Promise<Series> => {
    onProgress?.(`${sum(stages)} stages on 1, measured`);
    const baseline = { solver: serial, timing: timingOf(serial, "measured", settings) };
    const timings = [baseline.timing];
    const add = async (source: Timing["source"], partitions: number): Promise<void> => {
      onProgress?.(`${sum(stages)} stages on ${partitions}, ${source}`);
      const threads = source === "measured" ? partitions : 1;
      timings.push(await using({ stages, threads, partitions }, (it) => timingOf(it, source, settings, baseline)));
    };
    for (const threads of threadCounts.filter((count) => count > 1 && count <= sum(stages))) {
      if (threads <= cores) await add("measured", threads);
      await add("predicted", threads);
    }
    return { stages: sum(stages), points: timings.map((timing) => pointOf(timing, baseline.timing)) };
  };
  const series: Series[] = [];
  for (const stages of sizes)
    series.push(await using({ stages, threads: 1, partitions: 1 }, (serial) => seriesOn(stages, serial)));
  return { version: 1, title, machine: describeMachine(), cores, ...overheads, series };
}
