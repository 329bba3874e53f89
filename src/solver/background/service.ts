/** What the background thread offers through Comlink: it runs methods on the caller's memory. */
import { parentPort } from "node:worker_threads";
import { Approximation } from "../../methods/hessians/approximation.ts";
import type { HessianName } from "../../methods/hessians/choice.ts";
import { type Job, type JobResult, runJob } from "../../methods/job.ts";
import type { ScaleMap } from "../../methods/scaling/scale-map.ts";
import { type Scales, Scaling } from "../../methods/scaling/scaling.ts";
import type { Iteration } from "../../methods/steps/run.ts";
import type { Assignment } from "../../processors/processor.ts";
import { StagedProgram } from "../../processors/program.ts";
import { Crew, type Staffing } from "../../processors/worker-threads.ts";

export interface Setup extends Staffing {
  assignment: Assignment;
  map: ScaleMap;
  hessian: HessianName;
  /** The caller sets its one word to end a job. */
  stop: Int32Array;
}

export interface RemoteJob extends Job {
  scales: Scales;
  skippedRows: readonly number[];
  reportsIterations: boolean;
}

export interface RemoteResult extends JobResult {
  scales: Scales;
  counts: ReturnType<StagedProgram["counts"]>;
}

let current: { program: StagedProgram; scaling: Scaling; stop: Int32Array };

export const backgroundService = {
  async start({ assignment, map, hessian, threads, hasRoster, stop }: Setup): Promise<void> {
    const program = new StagedProgram(assignment, []);
    if (hessian !== "exact") program.approximation = new Approximation(program, hessian);
    if (threads > 1) program.crew = new Crew(program, { threads, hasRoster });
    current = { program, scaling: new Scaling(program, map), stop };
    await program.crew?.ready;
  },

  /** The counts are those of the whole solve, which a warm start that fails makes of two jobs. */
  run(job: RemoteJob): RemoteResult {
    const { program, scaling, stop } = current;
    const onIteration = (iteration: Iteration): boolean => {
      if (job.reportsIterations) parentPort?.postMessage({ iteration });
      return Atomics.load(stop, 0) === 0;
    };
    if (job.iterations === 0) program.resetCounts();
    scaling.skippedRows = job.skippedRows;
    scaling.use(job.scales);
    return { ...runJob(program, scaling, job, onIteration), scales: scaling.scales, counts: program.counts() };
  },
};
