/** How many threads to use when the user does not say. */
import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism, loadavg } from "node:os";
import { operationCount } from "../graph/walk.ts";
import type { StageKind } from "../transcribe/form.ts";
import type { Staging } from "../transcribe/staging.ts";

/**
 * The operations in an iteration that earn one more thread: about half a millisecond's worth for a solver that is kept,
 * and eight times that for a single solve, which must also make up for the threads' start.
 */
const WORK_FOR_A_THREAD = { kept: 3e6, once: 2.4e7 };
/** Past this, the merges and the caller's own work take over. */
const MOST_DEFAULT_THREADS = 16;

/** About how many operations one stage takes in an iteration. */
export function stageWork({ functions: { states, controls, flow, next, rows, cost } }: StageKind): number {
  const unknowns = states.length + controls.length;
  const points = flow ? flow.substeps * flow.tableau.b.length : 0;
  const operations =
    points * operationCount(flow?.increments ?? []) + operationCount([...next, ...rows.map(({ node }) => node), cost]);
  return operations * (8 + 2 * unknowns) + 2 * unknowns ** 3 + 200 * (unknowns + rows.length);
}

/** A Linux file's text, or nothing elsewhere. */
function systemFile(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

/** The threads of other processes that are running now or, where that is not known, of late. */
function othersRunning(): number {
  const running = /(\d+)\//.exec(systemFile("/proc/loadavg"))?.[1];
  if (!running) return Math.max(0, Math.round(loadavg()[0]) - 1);
  const own = readdirSync("/proc/self/task").filter((id) => /\) R /.test(systemFile(`/proc/self/task/${id}/stat`)));
  return Math.max(0, Number(running) - own.length);
}

/** The cores that are idle, within the container's quota. */
function freeCores(): number {
  const [quota, period] = systemFile("/sys/fs/cgroup/cpu.max").split(" ").map(Number);
  const busy = Math.min(othersRunning(), othersRunning());
  return Math.min(availableParallelism() - busy, Math.floor(quota / period) || (quota ? 1 : Infinity));
}

export function defaultThreads({ form, runs }: Staging, use: keyof typeof WORK_FOR_A_THREAD): number {
  const work = runs.reduce((sum, { kind, count }) => sum + count * stageWork(form.kinds[kind]), 0);
  const wanted = Math.min(Math.floor(work / WORK_FOR_A_THREAD[use]), MOST_DEFAULT_THREADS);
  return wanted < 2 ? 1 : Math.max(1, Math.min(wanted, freeCores()));
}
