/** Solves on finer and finer grids, each time from the solution before, until the goal is met or a limit is reached. */

import type { Grid } from "../../compiler/transcribe/staging.ts";
import { limitsOf, type SolveOptions } from "../../engine/options.ts";
import { UNSTABLE } from "../../solution/replay/warnings.ts";
import type { Trajectory } from "../../solution/solution.ts";
import type { Solution, Stats, StoredSolution } from "../../solution/types.ts";
import { counted, listed } from "../../solution/wording.ts";
import type { CompiledSolver } from "../compiled-solver.ts";
import { type Assessment, assess, keepsGrid } from "./assessment.ts";
import { LAGGING } from "./lag.ts";
import { goalOf, type RefineGoal } from "./options.ts";
import { regrid } from "./regrid.ts";
import { resampled } from "./resampled.ts";

/** Rounding keeps a solve from meeting a tolerance below this. */
const TIGHTEST = 1e-12;

const stagesOf = ({ phases }: Solution): number => phases.reduce((sum, { time }) => sum + time.length - 1, 0);

/** The limits, the iterations and the time of all rounds together. */
class Budget {
  iterations = 0;
  stats?: Stats;
  private wasStopped = false;
  private readonly began = performance.now();
  private readonly limits;
  /** The default limit on iterations holds for each round, and one that the user gives for all together. */
  private readonly mostIterations: number;

  constructor(options: SolveOptions) {
    this.limits = limitsOf(options);
    this.mostIterations = options.maxIterations ?? Infinity;
  }

  get elapsedMs(): number {
    return performance.now() - this.began;
  }

  /** Why no round can follow, if that is so. */
  get exhaustion(): string | undefined {
    if (this.wasStopped) return "it was interrupted";
    if (this.iterations >= this.mostIterations) return "maxIterations was reached";
    return this.elapsedMs >= this.limits.timeLimitMs ? "timeLimitMs was reached" : undefined;
  }

  /** Lowers the tolerance of later solves. False if it is as low as it can be. */
  tighten(): boolean {
    const { tolerance } = this.limits;
    this.limits.tolerance = Math.min(tolerance, Math.max(TIGHTEST, tolerance / 100));
    return this.limits.tolerance < tolerance;
  }

  solve(solver: CompiledSolver, warmStart?: StoredSolution): Trajectory {
    const { tolerance, maxIterations, timeLimitMs, onIteration } = this.limits;
    const solution = solver.solve({
      warmStart,
      ...(warmStart && { starts: 1 }),
      tolerance,
      maxIterations: Math.min(maxIterations, this.mostIterations - this.iterations),
      timeLimitMs: Math.max(0, timeLimitMs - this.elapsedMs),
      onIteration:
        onIteration &&
        ((now) => {
          const figures = { ...now, iteration: this.iterations + now.iteration, elapsedMs: this.elapsedMs };
          this.wasStopped = onIteration(figures) === false;
          return !this.wasStopped;
        }),
    });
    const stats = { ...solution.stats };
    for (const name of Object.keys(stats) as (keyof Stats)[])
      if (name !== "threads" && name !== "partitions") stats[name] += this.stats?.[name] ?? 0;
    this.stats = stats;
    this.iterations += solution.iterations;
    return solution as Trajectory;
  }
}

async function solveOn(
  first: CompiledSolver,
  grids: readonly Grid[],
  budget: Budget,
  from: Trajectory,
): Promise<Trajectory> {
  const solver = await first.regridded(grids);
  try {
    return budget.solve(solver, resampled(from, grids));
  } finally {
    await solver.close();
  }
}

/** Why the stages that ask for nothing still miss the goal. */
function impasse(
  { code: { form } }: CompiledSolver,
  { demands, isUnstable, isLagging }: Assessment,
  goal: RefineGoal,
): string {
  if (demands.some(({ pieces, switches }) => switches.length || pieces.some((count) => count > 1)))
    return `It stopped because no stage can be split within refine.maxStages, ${goal.maxStages}.`;
  const kept = form.phases.flatMap(({ phase }, i) =>
    phase?.functions.dynamics && keepsGrid(form, i) ? phase.label : [],
  );
  if (kept.length)
    return `The stages of ${listed(kept)} are kept, because its functions read k. Use more stages there.`;
  if (isLagging) return LAGGING;
  return isUnstable ? UNSTABLE : "Shorter stages would not help.";
}

/** The result is the last optimal solution, with a warning if it misses the goal. */
export async function solveRefined(first: CompiledSolver, options: unknown): Promise<Solution> {
  let grids = first.engine.staging.grids;
  const goal = goalOf(
    options,
    grids.reduce((sum, grid) => sum + grid.length - 1, 0),
  );
  const budget = new Budget(first.defaults);
  let solution = budget.solve(first);
  if (solution.status !== "optimal") {
    solution.warnings.push("The stages were not refined, because the first solve did not reach an optimum.");
    return solution;
  }

  let earlier: number | undefined;
  let rounds = 0;
  const finished = (misses: readonly string[] = [], reason = ""): Solution => {
    if (misses.length) solution.warnings.push(`Refinement did not meet its tolerance: ${listed(misses)}. ${reason}`);
    const { iterations, stats, elapsedMs } = budget;
    const grid = `on ${counted(stagesOf(solution), "stage")} after ${counted(rounds, "round")} of refinement`;
    const message = `Optimal ${grid} and ${counted(iterations, "iteration")}.`;
    return Object.assign(solution, { iterations, message, stats: { ...stats, solveMs: elapsedMs } });
  };
  for (; ; rounds++) {
    const assessment = assess(solution, goal, earlier);
    const { misses, demands } = assessment;
    if (!misses.length) return finished();
    const isTightened = assessment.isLoose && budget.tighten();
    const finer = regrid(grids, demands, goal.maxStages) ?? (isTightened ? grids : undefined);
    if (!finer) return finished(misses, impasse(first, assessment, goal));
    const limit = budget.exhaustion ?? (rounds === goal.maxRounds ? "refine.maxRounds was reached" : undefined);
    if (limit) return finished(misses, `It stopped because ${limit}.`);

    const next = await solveOn(first, finer, budget, solution);
    if (next.status !== "optimal") {
      const failure = `the solve on ${counted(stagesOf(next), "stage")} ended as "${next.status}"`;
      return finished(misses, `It stopped because ${budget.exhaustion ?? failure}.`);
    }
    [earlier, solution, grids] = [solution.objective, next, finer];
  }
}
