/** The two costs that a prediction needs besides the work itself: of reading the clock, and of a synchronization. */
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { wrap } from "comlink";
import { endpointOf } from "../processors/endpoint.ts";
import { Mailbox, mailboxBuffer } from "../processors/mailbox.ts";
import type { StagedProgram } from "../processors/program.ts";
import type { workerService } from "../processors/worker-service.ts";
import { median } from "./statistics.ts";

/** Long enough that neither thread sleeps, as within a solve. */
const SPIN_MS = 1;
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
 * The time to post a command that has no work, and to get a worker's receipt. A crew's caller would claim such a
 * command itself, so this has a worker of its own. The program must have shared memory, and is of no use afterwards.
 */
export async function roundTripCost(program: StagedProgram): Promise<number> {
  program.start.moveTo(program.plan.stageCount, []);
  const buffer = mailboxBuffer(1);
  const mailbox = new Mailbox(buffer, SPIN_MS);
  const worker = new Worker(createRequire(import.meta.url).resolve("#workers/processor"), { execArgv: [] });
  try {
    const posting = { ...program.assignment, mailbox: buffer, spinMs: SPIN_MS, first: 0, end: 1 };
    await Promise.race([
      wrap<typeof workerService>(endpointOf(worker)).start(posting),
      new Promise((_, reject) => worker.on("error", reject)),
    ]);
    return typicalMs(20, () => {
      if (mailbox.awaitFinish(0, mailbox.post(0), PATIENCE_MS)) return;
      throw new Error(`A worker thread failed: ${mailbox.fault ?? "it stopped answering"}.`);
    });
  } finally {
    mailbox.close();
    await worker.terminate();
  }
}
