/** A campaign from start to end, on the local pool or on a queue. Its own code runs only in worker threads. */
import { allowedCores } from "../../processors/cores.ts";
import { Ledger } from "./pending-runs.ts";
import { RunThread, startAll } from "./thread.ts";
import type { CampaignOptions, CampaignResult, Description } from "./types.ts";

export interface ConductOptions extends Omit<CampaignOptions, "results"> {
  /** The results file, whose name may depend on the campaign. */
  resultsFor(description: Description): string | undefined;
}

/** Each thread takes the next run as soon as it is free. */
async function runOnPool(ledger: Ledger, threads: readonly RunThread[], stop: AbortSignal): Promise<void> {
  const work = async (thread: RunThread): Promise<void> => {
    for (let task = ledger.take(); task && !stop.aborted; task = ledger.take()) {
      const outcome = await thread.run(task);
      if (!stop.aborted) ledger.enter(task.index, outcome);
    }
  };
  const stopped = new Promise((resolve) => stop.addEventListener("abort", resolve));
  await Promise.race([Promise.all(threads.map(work)), stopped]);
}

/** `options` have been checked. */
export async function conduct(file: string, options: ConductOptions): Promise<CampaignResult> {
  const { queue, workers = allowedCores(), signal, onWarning = () => {} } = options;
  const redis = queue === undefined ? undefined : await (await import("./queue/redis.ts")).Redis.at(queue, onWarning);
  // With a queue, one thread is needed only to read the declaration.
  const threads = Array.from({ length: redis ? 1 : workers }, () => new RunThread(file));
  const closeThreads = () => Promise.all(threads.map((thread) => thread.close()));
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  signal?.addEventListener("abort", abort);
  let ledger: Ledger | undefined;
  try {
    const declared = await startAll(threads, file);
    const { runs = declared.runs, seed = declared.seed, timeoutMs = declared.timeoutMs } = options;
    const description = { ...declared, runs, seed, timeoutMs };
    ledger = new Ledger(description, options.resultsFor(description), options);
    ledger.announce();
    if (signal?.aborted || ledger.isComplete) return ledger.result();
    if (redis) {
      await closeThreads();
      await (await import("./queue/dispatch.ts")).runOnQueue(ledger, redis, stop.signal);
    } else await runOnPool(ledger, threads, stop.signal);
    return ledger.result();
  } finally {
    signal?.removeEventListener("abort", abort);
    abort();
    await closeThreads();
    ledger?.close();
  }
}
