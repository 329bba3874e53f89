/** The coordinator's side of a queue. It reads the jobs' states, not their events, which a lost connection would drop. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { ModelError } from "../../../model/error.ts";
import { failure, outcomeIn } from "../outcomes.ts";
import type { Ledger } from "../pending-runs.ts";
import type { Outcome, Task } from "../types.ts";
import { LIFE_S, removeIfEmpty, renew } from "./expiry.ts";
import { editionOf, jobDataOf, jobIdOf, noticeKeyOf, queueNameOf } from "./protocol.ts";
import { briefly, type Redis } from "./redis.ts";

/** Enough to keep hundreds of threads busy, without filling Redis with a campaign of a million runs. */
const MOST_OUTSTANDING = 2000;
const POLL_MS = 100;
const REVIEW_MS = 3000;
const NOTICE_LASTS_MS = 3 * REVIEW_MS;
const KEEP = { age: LIFE_S };

class Dispatcher {
  private readonly outstanding = new Map<string, Task>();
  /** The jobs whose results are in the ledger, until Redis has removed them. */
  private readonly spent = new Set<string>();
  private reviewedAt = performance.now();
  private hasWarned = false;

  constructor(
    private readonly ledger: Ledger,
    private readonly queue: Queue,
    private readonly redis: Redis,
    private readonly stop: AbortSignal,
  ) {}

  async run(): Promise<void> {
    await this.redis.patiently(() => this.postNotice(), this.stop);
    while (!this.ledger.isComplete && !this.stop.aborted) await this.redis.patiently(() => this.poll(), this.stop);
  }

  /** Takes back the jobs that no worker has begun, and removes the queue if no other campaign has any in it. */
  async leave(): Promise<void> {
    const waiting = await this.queue.getRanges(["waiting"], 0, -1);
    await Promise.all(waiting.filter((id) => this.outstanding.has(id)).map((id) => this.queue.remove(id)));
    await (await this.queue.client).del(noticeKeyOf(this.ledger.description));
    await removeIfEmpty(this.queue);
  }

  /** It may be repeated after a failure at any point: a review adds the jobs that did not arrive. */
  private async poll(): Promise<void> {
    await this.topUp();
    await sleep(POLL_MS);
    const arrived = await this.collect();
    if (performance.now() - this.reviewedAt > REVIEW_MS) await this.review(arrived === 0);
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
    if (jobs.length === 0 || this.stop.aborted) return;
    await this.queue.addBulk(jobs);
    await renew(this.queue, tasks.map(jobIdOf));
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
      this.spent.add(ids[i]);
    });
    await this.removeSpent();
    return ids.length;
  }

  private async removeSpent(): Promise<void> {
    await Promise.all([...this.spent].map((id) => this.queue.remove(id).then(() => this.spent.delete(id))));
  }

  private async review(isQuiet: boolean): Promise<void> {
    this.reviewedAt = performance.now();
    await this.postNotice();
    if (this.stop.aborted) return;
    if (!isQuiet) return renew(this.queue, [...this.outstanding.keys()]);
    // Jobs that still exist are left alone. This restores those lost in a restart of Redis.
    await this.add([...this.outstanding.values()]);
    // Some servers do not list their clients.
    const isUnserved = (await this.queue.getWorkersCount().catch(() => 1)) === 0;
    if (isUnserved && !this.hasWarned) {
      const edition = editionOf(this.ledger.description);
      this.redis.warn(
        `Waiting for "apsis worker" with the same files and version: none has the fingerprint ${edition}.`,
      );
    }
    this.hasWarned = isUnserved;
  }

  private async postNotice(): Promise<void> {
    const { description } = this.ledger;
    await (await this.queue.client).set(noticeKeyOf(description), editionOf(description), { PX: NOTICE_LASTS_MS });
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
    await briefly(dispatcher.leave());
    await briefly(queue.close());
    await briefly(queue.disconnect(), 100);
  }
}
