/** What `compile` returns. */

import type { Grid } from "../compiler/transcribe/staging.ts";
import { attempt } from "../engine/attempt.ts";
import { type Code, Engine } from "../engine/engine.ts";
import {
  type AsyncOptions,
  type CompileOptions,
  checkOptions,
  checkSearch,
  SOLVE_OPTIONS,
  type SolveOptions,
} from "../engine/options.ts";
import { type Direction, gainsAt, type PhaseGains, type Sensitivity, sensitivityAt } from "../engine/sensitivity.ts";
import { crowdWatch } from "../engine/thread-count.ts";
import { createGuide, GUIDANCE_OPTIONS } from "../guidance/guidance.ts";
import type { GuidanceOptions, Guide } from "../guidance/types.ts";
import { ModelError } from "../model/error.ts";
import { wrongValue } from "../model/fields.ts";
import type { ComparedByFields, ForModel, IfNamed } from "../model/names.ts";
import type { Model } from "../model/types.ts";
import { Trajectory } from "../solution/solution.ts";
import type { Solution } from "../solution/types.ts";
import type { Background } from "./background/background.ts";

/** A compiled model, ready to be solved any number of times. */
export interface Solver<M extends Model = Model> {
  /** For the compiler only; absent at run time. */
  readonly types?: ComparedByFields<M>;
  solve(options?: ForModel<SolveOptions, M>): Solution<M>;
  /** The same solve, with the same result, on a background thread. Calls that overlap wait their turn. */
  solveAsync(options?: ForModel<AsyncOptions, M>): Promise<Solution<M>>;
  /** Solves once, and returns a guide that solves again from each measurement. Updates run on the caller's thread alone. */
  guidance(options?: ForModel<GuidanceOptions, M>): IfNamed<M, Guide<M>, Guide>;
  /** The feedback gains along an optimal solution of this solver, for each phase. */
  gains(solution: Solution<M>): PhaseGains[];
  /** The derivatives of an optimal solution of this solver along a change of its initial states and fixed parameters. */
  sensitivity(solution: Solution<M>, direction: ForModel<Direction, M>): Sensitivity<M>;
  /** Stops the worker threads. A solver that is never closed does not keep the process alive either. */
  close(): Promise<void>;
}

/** Inside the package, names are strings. `compile` gives a solver its model's. */
export class CompiledSolver implements Solver {
  readonly engine: Engine;
  private serial?: Engine;
  private background?: Background;
  private readonly isCrowded = crowdWatch();
  private state: "idle" | "solving" | "closed" = "idle";

  /** `defaults` has `threads` and `partitions` filled in. Those of them that are `free` were not the user's choice. */
  constructor(
    readonly code: Code,
    grids: readonly Grid[],
    readonly defaults: CompileOptions & { threads: number; partitions: number },
    private readonly free = { threads: false, partitions: false },
  ) {
    this.engine = new Engine(code, grids, defaults.partitions);
  }

  /** Starts the worker threads. Unless `wait` is set, solves may begin before they are ready. */
  async start(wait: boolean): Promise<this> {
    const { program } = this.engine;
    const threads = Math.min(this.defaults.threads, program.plan.partitions.length);
    if (threads === 1) return this;
    const { Crew } = await import("../processors/worker-threads.ts");
    // One promise for every failure: in a bundled program, the constructor itself cannot find the workers' script.
    const starting = (async () => {
      program.crew = new Crew(program, { threads, hasRoster: this.free.threads });
      await program.crew.ready;
    })();
    if (wait) await starting;
    // If they fail to start, the caller does their share.
    else starting.catch(() => delete program.crew);
    return this;
  }

  /** Another solver on the same code, with other grids. */
  regridded(grids: readonly Grid[]): Promise<CompiledSolver> {
    return new CompiledSolver(this.code, grids, this.defaults, this.free).start(false);
  }

  solve(options?: SolveOptions): Solution {
    const merged = this.withDefaults(checkOptions("solve", options, SOLVE_OPTIONS));
    return this.exclusively(() => new Trajectory(...attempt(this.fastestEngine, merged)));
  }

  async solveAsync(options?: AsyncOptions): Promise<Solution> {
    const merged = this.withDefaults(checkOptions("solveAsync", options, [...SOLVE_OPTIONS, "signal"]));
    if (merged.signal && !(merged.signal instanceof AbortSignal))
      throw wrongValue("The option signal", merged.signal, "an AbortSignal");
    const { startBackground } = await import("./background/background.ts");
    merged.signal?.throwIfAborted();
    this.background = this.exclusively(
      () =>
        this.background ??
        startBackground(this.engine, { threads: this.defaults.threads, hasRoster: this.free.threads }),
    );
    return new Trajectory(...(await this.background.solve(merged)));
  }

  guidance(options?: GuidanceOptions): Guide {
    const merged = this.withDefaults(checkOptions("guidance", options, GUIDANCE_OPTIONS));
    const guide = this.exclusively(() => createGuide(this.engine, merged));
    return {
      nominal: guide.nominal,
      prepare: (t, parameters) => this.exclusively(() => guide.prepare(t, parameters)),
      update: (measurement) => this.exclusively(() => guide.update(measurement)),
      reset: () => this.exclusively(() => guide.reset()),
    };
  }

  gains(solution: Solution): PhaseGains[] {
    return this.exclusively(() => gainsAt(this.serialEngine, solution));
  }

  sensitivity(solution: Solution, direction: Direction): Sensitivity {
    return this.exclusively(() => sensitivityAt(this.serialEngine, solution, direction));
  }

  async close(): Promise<void> {
    this.state = "closed";
    await Promise.all([this.engine.program.crew?.close(), this.background?.close()]);
  }

  /** One thread is faster on one partition than on several. */
  private get fastestEngine(): Engine {
    const isAlone = this.engine.program.crew?.roster?.size === 1;
    return isAlone && this.free.partitions && this.isCrowded() ? this.serialEngine : this.engine;
  }

  /** Feedback gains come only from a factorization in one partition. */
  private get serialEngine(): Engine {
    const { code, program, staging } = this.engine;
    this.serial ??= program.plan.partitions.length === 1 ? this.engine : new Engine(code, staging.grids, 1, staging);
    return this.serial;
  }

  private withDefaults<Options extends SolveOptions>(given: Options): Options {
    const merged = { ...this.defaults, ...given };
    if (given.method && given.method !== this.defaults.method && this.defaults.method) merged.search = given.search;
    checkSearch(merged);
    for (const name of ["initial", "parameters"] as const) {
      if (given[name] && this.defaults[name])
        Object.assign(merged, { [name]: { ...this.defaults[name], ...given[name] } });
    }
    return merged;
  }

  private exclusively<Result>(use: () => Result): Result {
    if (this.state === "closed") throw new ModelError("This solver is closed. Compile the model again.");
    if (this.state === "solving")
      throw new ModelError("This solver is in the middle of a solve. Compile a second one to solve from onIteration.");
    this.state = "solving";
    try {
      return use();
    } finally {
      if (this.state === "solving") this.state = "idle";
    }
  }
}
