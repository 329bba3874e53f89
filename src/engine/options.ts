/** The options of `compile`, `solve` and `minimize`, and their checks. */
import { HESSIANS, type HessianName } from "../methods/hessians/choice.ts";
import {
  METHODS,
  type MethodChoice,
  type MethodName,
  SEARCHES,
  type SearchName,
  searchesOf,
} from "../methods/methods.ts";
import type { Iteration, Limits } from "../methods/steps/run.ts";
import type { Quantity } from "../model/constraints.ts";
import { ModelError } from "../model/error.ts";
import { checkChoice, checkCount, checkFields, wrongValue } from "../model/fields.ts";
import { LIMITS } from "../model/limits.ts";
import type { StoredSolution } from "../solution/types.ts";
import { listed } from "../solution/wording.ts";

/** A solution, or its stored form. */
export type WarmStart = StoredSolution | { toJSON(): StoredSolution };

export interface MethodOptions {
  method?: MethodName;
  /** For a method that has more than one. */
  search?: SearchName;
  /** Of the scaled first-order conditions; 1e-8 by default. */
  tolerance?: number;
  /** At a limit, the best point so far is returned. 1,000 iterations and no time limit by default. */
  maxIterations?: number;
  timeLimitMs?: number;
  /** Without it, every solve starts from the model's guess. */
  warmStart?: WarmStart;
  /** Solves from the guess and from n − 1 seeded others, and returns the best optimum. Each has `maxIterations` to itself. */
  starts?: number;
  /** Called with the figures of each iteration. Returning `false` ends the solve as the iteration limit does. */
  onIteration?: (iteration: Iteration) => unknown;
}

export interface SolveOptions extends MethodOptions {
  /** New values of pinned initial states, for this solve. `null` in an array keeps the model's value. */
  initial?: Record<string, number | readonly (number | null)[]>;
  /** New values of fixed parameters, for this solve. */
  parameters?: Record<string, Quantity>;
}

/** It changes the generated code, so a compiled solver keeps it. */
export interface HessianOption {
  /** Where second derivatives come from. By default they are exact, unless a black box makes that costly. */
  hessian?: HessianName;
}

/** The options of a solve, given here, are the defaults of each. */
export interface CompileOptions extends SolveOptions, HessianOption {
  /** Overrides `stages` in every phase, or in each in turn. */
  stages?: number | readonly number[];
  /** Threads that share the work, the caller's included. By default, chosen from the problem's size and the cores. */
  threads?: number;
  /** Leaves of the stage-halving tree; by default, one for each thread. They fix the result to the bit. */
  partitions?: number;
}

export interface AsyncOptions extends SolveOptions {
  /** Aborting rejects the promise with the signal's reason. To keep the best point, use `timeLimitMs` instead. */
  signal?: AbortSignal;
}

export const METHOD_OPTIONS = [
  "method",
  "search",
  "tolerance",
  "maxIterations",
  "timeLimitMs",
  "warmStart",
  "starts",
  "onIteration",
] as const;
export const SOLVE_OPTIONS = [...METHOD_OPTIONS, "initial", "parameters"] as const;
export const COMPILE_OPTIONS = [...SOLVE_OPTIONS, "stages", "threads", "partitions", "hessian"] as const;

const MOST_PARTITIONS = 1024;
const MOST_STARTS = 100_000;
const DEFAULTS = { tolerance: 1e-8, maxIterations: 1000, timeLimitMs: Infinity };

/** The options without those that are undefined. `owner` is the function that they were given to. */
export function checkOptions<Options extends CompileOptions>(
  owner: string,
  options: Options | undefined,
  names: readonly string[],
): Options {
  const given = Object.entries(checkFields(`The options object of ${owner}`, options ?? {}, names)).filter(
    ([, value]) => value !== undefined,
  );
  const checked = Object.fromEntries(given) as CompileOptions;
  const { method, tolerance, maxIterations, timeLimitMs, onIteration, threads, partitions } = checked;
  const demand = (name: string, value: unknown, holds: (value: number) => boolean, wanted: string): void => {
    if (value !== undefined && !(typeof value === "number" && holds(value)))
      throw wrongValue(`The option ${name}`, value, wanted);
  };
  if (method !== undefined) checkChoice("The option method", method, Object.keys(METHODS));
  if (method !== undefined) checkSearch(checked);
  if (checked.hessian !== undefined) checkChoice("The option hessian", checked.hessian, HESSIANS);
  demand("tolerance", tolerance, (value) => value > 0 && value < 1, "a number between 0 and 1, such as 1e-6");
  demand(
    "maxIterations",
    maxIterations,
    (value) => value >= 0 && value === Math.floor(value),
    "a whole number, 0 or more",
  );
  demand("timeLimitMs", timeLimitMs, (value) => value >= 0, "a number of milliseconds, 0 or more");
  if (onIteration !== undefined && typeof onIteration !== "function")
    throw wrongValue("The option onIteration", onIteration, "a function");
  if (checked.starts !== undefined) checkCount("The option starts", checked.starts, MOST_STARTS);
  if (threads !== undefined) checkCount("The option threads", threads, LIMITS.threads);
  if (partitions !== undefined) checkCount("The option partitions", partitions, MOST_PARTITIONS);
  return checked as Options;
}

/** The search must be one that the method has. */
export function checkSearch({ method = "augmented-lagrangian", search }: MethodChoice): void {
  if (search === undefined) return;
  const searches = Object.keys(searchesOf(method));
  if (searches.length) checkChoice(`The option search of the method "${method}"`, search, searches);
  else
    throw new ModelError(
      `The option search has no use with the method "${method}". The methods with a choice of search are ${listed(Object.keys(SEARCHES).map((name) => `"${name}"`))}.`,
    );
}

export function limitsOf(options: MethodOptions): Limits {
  const {
    tolerance = DEFAULTS.tolerance,
    maxIterations = DEFAULTS.maxIterations,
    timeLimitMs = DEFAULTS.timeLimitMs,
    onIteration,
  } = options;
  return { tolerance, maxIterations, timeLimitMs, onIteration };
}
