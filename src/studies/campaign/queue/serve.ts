/** The worker's side of a queue. The campaign comes from its own disk; a job only says which run to make. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Job, Queue } from "bullmq";
import { RunThread, startAll } from "../thread.ts";
import type { Description, Outcome, Task } from "../types.ts";
import { renew } from "./expiry.ts";
import { editionOf, noticeKeyOf, queueNameOf, taskIn } from "./protocol.ts";
import { briefly, Redis } from "./redis.ts";

/**
 * Runs are made in other threads, so this one is always free to renew its locks, and they can be short.
 * The runs of a worker that dies return to the queue within ten seconds; a run that outlives five workers is given up.
 */
const RECOVERY = { lockDuration: 5000, stalledInterval: 1500, maxStalledCount: 4 };
const NOTICE_POLL_MS = 1000;

export interface ServeOptions {
  queue: string;
  workers: number;
  /** Ends the service, after the runs under way. */
  signal: AbortSignal;
  onReady(description: Description, server: string): void;
  onRun(task: Task, outcome: Outcome): void;
  onWarning(message: string): void;
}

/** Says so when a campaign of the same name is running with other files. */
async function watchNotices(queue: Queue, own: Description, redis: Redis, stop: AbortSignal): Promise<void> {
  const edition = editionOf(own);
  let reported = edition;
  while (!stop.aborted) {
    const running = await (await queue.client).get(noticeKeyOf(own));
    if (running && running !== edition && running !== reported && /^[\w.+-]+$/.test(running)) {
      reported = running;
      redis.warn(
        `A campaign "${own.name}" is running with the fingerprint ${running}, but this one has ${edition}. ` +
          "Its files or its version of Apsis differ, so none of its runs are made here.",
      );
    }
    await sleep(NOTICE_POLL_MS, undefined, { signal: stop });
  }
}

async function serve(threads: readonly RunThread[], own: Description, redis: Redis, options: ServeOptions) {
  const queue = await redis.open(queueNameOf(own));
  const idle = [...threads];
  const ending = new AbortController();
  const ended = new Promise((resolve) => ending.signal.addEventListener("abort", resolve));
  let fault: unknown;

  const perform = async ({ data }: Job): Promise<Outcome> => {
    const task = taskIn(data, own);
    const thread = idle.pop() as RunThread;
    try {
      const outcome = await thread.run(task);
      options.onRun(task, outcome);
      idle.push(thread);
      return outcome;
    } catch (error) {
      // The fault is this worker's and not the run's. Left unanswered, the job goes to another.
      fault ??= error;
      ending.abort();
      return new Promise(() => {});
    }
  };
  const worker = new redis.bullMq.Worker(queue.name, perform, {
    ...redis.settings,
    ...RECOVERY,
    concurrency: idle.length,
  });
  worker.on("error", (error) => redis.noteFault(error));
  // A finished job may have made keys anew, after its coordinator has gone.
  const renewAfter = (job?: Job): void => void renew(queue, job?.id ? [job.id] : []).catch(() => {});
  worker.on("active", renewAfter).on("completed", renewAfter).on("failed", renewAfter);
  worker.on("failed", (_, error) => redis.warn(`A job was refused: ${redis.reasonOf(error)}.`));
  // The notices are a courtesy, and no reason to stop.
  watchNotices(queue, own, redis, ending.signal).catch(() => {});
  options.signal.addEventListener("abort", () => ending.abort());
  if (options.signal.aborted) ending.abort();
  options.onReady(own, redis.label);

  await ended;
  const closing = worker.close(fault !== undefined);
  while (fault === undefined && idle.length < threads.length) await sleep(20);
  await briefly(Promise.all([closing, queue.close()]));
  if (fault !== undefined) throw fault;
}

/** @throws ModelError if the campaign or the address is wrong, or Redis cannot be reached at the start. */
export async function serveQueue(file: string, options: ServeOptions): Promise<void> {
  const redis = await Redis.at(options.queue, options.onWarning);
  const threads = Array.from({ length: options.workers }, () => new RunThread(file));
  try {
    await serve(threads, await startAll(threads, file), redis, options);
  } finally {
    await Promise.all(threads.map((thread) => thread.close()));
  }
}
