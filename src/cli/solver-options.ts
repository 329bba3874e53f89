/** The options of every command that compiles and solves a model. */
import type { Command } from "commander";
import type { CompileOptions } from "../engine/options.ts";
import type { MethodName, SearchName } from "../methods/methods.ts";
import { type Assignments, assignment, count, counts, fraction, wholeNumber } from "./arguments.ts";

export interface SolverFlags {
  stages?: number | number[];
  threads?: number;
  partitions?: number;
  method?: MethodName;
  search?: SearchName;
  hessian?: CompileOptions["hessian"];
  tolerance?: number;
  maxIterations?: number;
  starts?: number;
  set?: Assignments;
  initial?: Assignments;
}

/** All but the sizes, which `apsis bench` takes as lists. */
export function withMethodOptions(command: Command): Command {
  return command
    .option("--set <name=value>", "set a fixed parameter; a vector is name=1,2,3 (may be repeated)", assignment)
    .option("--initial <name=value>", "set a pinned initial state (may be repeated)", assignment)
    .option("--method <name>", "augmented-lagrangian (default), interior-point, sqp, …")
    .option("--search <name>", "for a method that has more than one")
    .option("--hessian <name>", "exact, bfgs, sr1, gauss-newton or structured-secant")
    .option("--tolerance <x>", "of the scaled first-order conditions (default: 1e-8)", fraction)
    .option("--starts <n>", "solve from the guess and n − 1 seeded others; keep the best", count)
    .option("--max-iterations <n>", "stop there with the best point (default: 1000)", wholeNumber);
}

export function withSolverOptions(command: Command): Command {
  return withMethodOptions(command)
    .option("--stages <n>", "stages in every phase, or in each: 20,40,20", counts)
    .option("--threads <n>", "threads that share the work (default: by size and cores)", count)
    .option("--partitions <n>", "fixes the result to the bit on any number of threads", count);
}

export function compileOptionsOf(flags: SolverFlags): CompileOptions {
  const { stages, threads, partitions, method, search, hessian, tolerance, maxIterations, starts, set, initial } =
    flags;
  const parameters = set as CompileOptions["parameters"];
  return {
    stages,
    threads,
    partitions,
    method,
    search,
    hessian,
    tolerance,
    maxIterations,
    starts,
    parameters,
    initial,
  };
}
