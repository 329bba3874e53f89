/** The coordinator's side of a queue. It reads the jobs' states, not their events, which a lost connection would drop. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { ModelError } from "../../../model/error.ts";
import { failure, outcomeIn } from "../outcomes.ts";
import type { Ledger } from "../pending-runs.ts";
import type { Outcome, Task } from "../types.ts";
import { jobDataOf, jobIdOf, noticeKeyOf, queueNameOf } from "./protocol.ts";
import { briefly, type Redis } from "./redis.ts";

/** Enough to keep hundreds of threads busy, without filling Redis with a campaign of a million runs. */
const MOST_OUTSTANDING = 2000;
const POLL_MS = 100;
const REVIEW_MS = 3000;
const NOTICE_LASTS_MS = 3 * REVIEW_MS;
/** A result outlives a coordinator that was killed, so that its successor finds it. In seconds. */
const KEEP = { age: 24 * 3600 };

class Dispatcher {
  private readonly outstanding = new Map<string, Task>();
  private reviewedAt = performance.now();
  private hasWarned = false;

  constructor(
    private readonly ledger: Ledger,
    private readonly queue: Queue,
    private readonly redis: Redis,
    private readonly stop: AbortSignal,
  ) {}

  async run(): Promise<void> {
    await this.postNotice();
    while (!this.ledger.isComplete && !this.stop.aborted) {
      await this.topUp();
      await sleep(POLL_MS);
      const arrived = await this.collect();
      if (performance.now() - this.reviewedAt > REVIEW_MS) await this.review(arrived === 0);
    }
  }

  /** Takes back the jobs that no worker has begun. */
  async withdraw(): Promise<void> {
    const waiting = await this.queue.getRanges(["waiting"], 0, -1);
    await Promise.all(waiting.filter((id) => this.outstanding.has(id)).map((id) => this.queue.remove(id)));
  }

  private async topUp(): Promise<void> {
    const tasks: Task[] = [];
    while (this.outstanding.size < MOST_OUTSTANDING) {
      const task = this.ledger.take();
      if (!task) break;
      this.outstanding.set(jobIdOf(task), task);
      tasks.push(task);
    }
    await this.add(tasks);
  }

  private async add(tasks: readonly Task[]): Promise<void> {
    const jobs = tasks.map((task) => ({
      name: "run",
      data: jobDataOf(this.ledger.description, task),
      opts: { jobId: jobIdOf(task), removeOnComplete: KEEP, removeOnFail: KEEP },
    }));
    if (jobs.length > 0) await this.queue.addBulk(jobs);
  }

  /** A job is removed only after its result is in the ledger. Returns how many arrived. */
  private async collect(): Promise<number> {
    const finished = await this.queue.getRanges(["completed", "failed"], 0, -1);
    const ids = finished.filter((id) => this.outstanding.has(id));
    const jobs = await Promise.all(ids.map((id) => this.queue.getJob(id)));
    if (this.stop.aborted) return 0;
    jobs.forEach((job, i) => {
      if (!job) return;
      const { index } = this.outstanding.get(ids[i]) as Task;
      this.ledger.enter(index, outcomeIn(job.returnvalue) ?? lost(job.failedReason));
      this.outstanding.delete(ids[i]);
    });
    await Promise.all(ids.map((id) => this.queue.remove(id)));
    return ids.length;
  }

  private async review(isQuiet: boolean): Promise<void> {
    this.reviewedAt = performance.now();
    await this.postNotice();
    if (!isQuiet || this.stop.aborted) return;
    // Jobs that still exist are left alone. This restores those lost in a restart of Redis.
    await this.add([...this.outstanding.values()]);
    // Some servers do not list their clients.
    const isUnserved = (await this.queue.getWorkersCount().catch(() => 1)) === 0;
    if (isUnserved && !this.hasWarned) {
      const { fingerprint } = this.ledger.description;
      this.redis.warn(`Waiting for "apsis worker" with the same files: none has the fingerprint ${fingerprint}.`);
    }
    this.hasWarned = isUnserved;
  }

  private async postNotice(): Promise<void> {
    const { description } = this.ledger;
    await (await this.queue.client).set(noticeKeyOf(description), description.fingerprint, { PX: NOTICE_LASTS_MS });
  }
}

const lost = (reason?: string): Outcome =>
  failure("crashed", `The run was lost on the queue: ${reason || "its worker returned no valid result"}.`);

/** Returns when every run is in the ledger, or on `stop`. */
export async function runOnQueue(ledger: Ledger, redis: Redis, stop: AbortSignal): Promise<void> {
  const stopped = new Promise((resolve) => stop.addEventListener("abort", resolve));
  const queue = await redis.open(queueNameOf(ledger.description));
  const dispatcher = new Dispatcher(ledger, queue, redis, stop);
  try {
    await Promise.race([dispatcher.run(), stopped]);
  } catch (error) {
    if ((error as Error)?.name !== "ReplyError") throw error;
    throw new ModelError(`${redis.label} refused the campaign: ${redis.reasonOf(error)}.`);
  } finally {
    if (!ledger.isComplete) await briefly(dispatcher.withdraw());
    await briefly(queue.close());
    await briefly(queue.disconnect(), 100);
  }
}
