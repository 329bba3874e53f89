/** How many threads to use when the user does not say. */
import { operationCount } from "../compiler/graph/walk.ts";
import type { StageKind } from "../compiler/transcribe/form.ts";
import type { Staging } from "../compiler/transcribe/staging.ts";
import { freeCores } from "../processors/cores.ts";

/**
 * The operations in an iteration that earn one more thread: about half a millisecond's worth for a solver that is kept,
 * and eight times that for a single solve, which must also make up for the threads' start.
 */
const WORK_FOR_A_THREAD = { kept: 3e6, once: 2.4e7 };
/** Past this, the merges and the caller's own work take over. */
const MOST_DEFAULT_THREADS = 16;
const CROWD_ANSWER_MS = 50;

/** About how many operations one stage takes in an iteration. */
export function stageWork({ functions: { states, controls, flow, next, rows, cost } }: StageKind): number {
  const unknowns = states.length + controls.length;
  const points = flow ? flow.substeps * flow.tableau.b.length : 0;
  const operations =
    points * operationCount(flow?.increments ?? []) + operationCount([...next, ...rows.map(({ node }) => node), cost]);
  return operations * (8 + 2 * unknowns) + 2 * unknowns ** 3 + 200 * (unknowns + rows.length);
}

export function defaultThreads({ form, runs }: Staging, use: keyof typeof WORK_FOR_A_THREAD): number {
  const work = runs.reduce((sum, { kind, count }) => sum + count * stageWork(form.kinds[kind]), 0);
  const wanted = Math.min(Math.floor(work / WORK_FOR_A_THREAD[use]), MOST_DEFAULT_THREADS);
  return wanted < 2 ? 1 : Math.max(1, Math.min(wanted, freeCores()));
}

/** Tells whether other processes leave no second core. An answer takes 0.3 ms, so it stands for a while. */
export function crowdWatch(): () => boolean {
  let [isCrowded, until] = [false, 0];
  return () => {
    if (performance.now() > until) [isCrowded, until] = [freeCores() < 2, performance.now() + CROWD_ANSWER_MS];
    return isCrowded;
  };
}
