/** One run of a method, from a start that is in the records. Both the job and its result are plain data. */
import type { Totals } from "../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../processors/program.ts";
import { type MethodName, methodOf, type SearchName } from "./methods.ts";
import type { Scaling } from "./scaling/scaling.ts";
import { type Beginning, type Limits, Run, type Status } from "./steps/run.ts";

export interface Job {
  method: MethodName;
  search?: SearchName;
  beginning: Beginning;
  limits: Omit<Limits, "onIteration">;
  /** For the log. */
  attempt?: string;
  /** What the solve has used up already. */
  iterations: number;
  elapsedMs: number;
}

export interface JobResult {
  status: Status;
  iterations: number;
  barrier: number;
  /** Whether `onIteration` asked for the end. */
  wasStopped: boolean;
  /** Whether it needed restoration, and whether it ended because that crawled. */
  hasRestored: boolean;
  wasCrawling: boolean;
  /** Of the point that is left in the records. */
  end: Totals;
  error: number;
}

const INCONCLUSIVE: readonly Status[] = ["iteration-limit", "time-limit", "stalled"];

export function runJob(
  program: StagedProgram,
  scaling: Scaling,
  job: Job,
  onIteration?: Limits["onIteration"],
): JobResult {
  program.approximation?.forget();
  const run = new Run(
    program,
    scaling,
    { onIteration, ...job.limits },
    performance.now() - job.elapsedMs,
    job.iterations,
    job.attempt,
  );
  const status = methodOf(job)(run, job.beginning);
  const end = INCONCLUSIVE.includes(status)
    ? run.returnToBest()
    : ((run.room.close() ? undefined : run.last) ?? program.linearize());
  return {
    status,
    iterations: run.iterations,
    barrier: run.barrier,
    wasStopped: run.wasStopped,
    hasRestored: run.hasRestored,
    wasCrawling: run.wasCrawling,
    end,
    error: run.error(end),
  };
}
