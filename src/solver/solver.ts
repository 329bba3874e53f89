/** `compile`, `solve` and `minimize`. */

import { evenGrid, Staging } from "../compiler/transcribe/staging.ts";
import { transcribe, transcribeStatic } from "../compiler/transcribe/transcribe.ts";
import { attempt } from "../engine/attempt.ts";
import { Engine, generateCode } from "../engine/engine.ts";
import {
  COMPILE_OPTIONS,
  type CompileOptions,
  checkOptions,
  checkSearch,
  type HessianOption,
  METHOD_OPTIONS,
  type MethodOptions,
} from "../engine/options.ts";
import { prepare } from "../engine/prepare.ts";
import { defaultThreads } from "../engine/thread-count.ts";
import { checkedProblem, checkedStatic } from "../model/check-model.ts";
import type { ValuesOf } from "../model/inference.ts";
import type { ForModel } from "../model/names.ts";
import type { Constraints, Model, StaticProblem, VariableSpec } from "../model/types.ts";
import { Minimum } from "../solution/solution.ts";
import type { ByConstraint, Solution, StaticSolution } from "../solution/types.ts";
import { withinGraphLimit, withinPatience } from "./compile-limits.ts";
import { CompiledSolver, type Solver } from "./compiled-solver.ts";
import type { RefineOptions } from "./refine/options.ts";

type OnceOptions = CompileOptions & { refine?: RefineOptions };

/** `options` have been checked. */
export async function compileChecked(
  model: Model,
  options: CompileOptions,
  use: "kept" | "once" = "kept",
): Promise<CompiledSolver> {
  const problem = checkedProblem(model, options.stages);
  const form = withinPatience(() => transcribe(problem));
  const grids = problem.phases.map(({ stages, grid }) => (grid ? Float64Array.from(grid) : evenGrid(stages)));
  const threads =
    options.threads ?? Math.min(defaultThreads(new Staging(form, grids), use), options.partitions ?? Infinity);
  const partitions = options.partitions ?? threads;
  const code = withinGraphLimit(() =>
    generateCode(form, { sharedMemory: threads > 1, partitioned: partitions > 1, hessian: options.hessian }),
  );
  const free = { threads: options.threads === undefined, partitions: options.partitions === undefined };
  const solver = new CompiledSolver(code, grids, { ...options, threads, partitions }, free);
  if (use === "kept") prepare(solver.engine);
  return solver.start(!free.threads);
}

/**
 * Traces the model, generates its code and starts the threads.
 * @throws ModelError if the model or an option is wrong.
 */
export async function compile<M extends Model>(
  model: M,
  options?: NoInfer<ForModel<CompileOptions, M>>,
): Promise<Solver<M>>;
export async function compile(model: Model, options?: object): Promise<unknown> {
  return compileChecked(model, checkOptions("compile", options, COMPILE_OPTIONS));
}

/**
 * Compiles, solves once and closes. A hard or impossible problem does not throw: see the solution's `status`.
 * @throws ModelError if the model or an option is wrong.
 */
export async function solve<M extends Model>(
  model: M,
  options?: NoInfer<ForModel<OnceOptions, M>>,
): Promise<Solution<M>>;
export async function solve(model: Model, options?: object): Promise<unknown> {
  const { refine, ...checked } = checkOptions<OnceOptions>("solve", options, [...COMPILE_OPTIONS, "refine"]);
  const solver = await compileChecked(model, checked, "once");
  try {
    if (refine === undefined) return solver.solve();
    const { solveRefined } = await import("./refine/refine.ts");
    return await solveRefined(solver, refine);
  } finally {
    await solver.close();
  }
}

/**
 * Solves a problem with no stages.
 * @throws ModelError if the problem or an option is wrong.
 */
export async function minimize<
  Variables extends Record<string, VariableSpec>,
  Limits extends Constraints = Constraints,
>(
  problem: StaticProblem<Variables, Limits>,
  options?: MethodOptions & HessianOption,
): Promise<StaticSolution<ValuesOf<Variables>, ByConstraint<keyof Limits, number>>>;
export async function minimize(
  problem: StaticProblem,
  options?: MethodOptions & HessianOption,
): Promise<StaticSolution> {
  const checked = checkOptions("minimize", options, [...METHOD_OPTIONS, "threads", "partitions", "hessian"]);
  checkSearch(checked);
  const form = withinPatience(() => transcribeStatic(checkedStatic(problem)));
  const code = withinGraphLimit(() =>
    generateCode(form, { sharedMemory: false, partitioned: false, hessian: checked.hessian }),
  );
  return new Minimum(...attempt(new Engine(code, [evenGrid(0)], 1), checked));
}
