/** The two costs that a prediction needs besides the work itself: of reading the clock, and of a synchronization. */
import { COMMAND_NAMES } from "../../processors/halving/commands.ts";
import type { StagedProgram } from "../../processors/program.ts";
import { median } from "./statistics.ts";

/** Enough that neither thread sleeps, as within a solve. */
const POLLS = 2e5;
const PATIENCE_MS = 5000;
const [MOST_BATCHES, MOST_MS] = [2000, 1000];

/** The median over batches, since one call is too short for the clock. */
function typicalMs(batch: number, call: () => unknown): number {
  const times: number[] = [];
  for (const until = performance.now() + MOST_MS; times.length < MOST_BATCHES && performance.now() < until; ) {
    const began = performance.now();
    for (let i = 0; i < batch; i++) call();
    times.push((performance.now() - began) / batch);
  }
  return median(times);
}

export const timerCost = (): number => typicalMs(100, () => performance.now());

/**
 * The time to post a command that has no work, and to get a worker's receipt. The caller leaves the worker's tasks
 * alone. The program must have a crew of two, and is of no use afterwards.
 */
export function roundTripCost({ processor: { runtime }, start, plan }: StagedProgram): number {
  const command = COMMAND_NAMES.indexOf("expand");
  start.moveTo(plan.stageCount, []);
  return typicalMs(20, () => {
    runtime.post(command, POLLS, 2);
    if (!runtime.work(1) && !runtime.awaitFinish(POLLS, PATIENCE_MS))
      throw new Error("A worker thread stopped answering.");
  });
}
