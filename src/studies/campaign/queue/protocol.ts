/** What a coordinator and its workers put in Redis. spec/campaign-format.md describes it. */

import { isRecord } from "../../../model/fields.ts";
import { isSeed } from "../../../model/random.ts";
import { isTimeout } from "../declare.ts";
import { MOST_RUNS } from "../dispersions.ts";
import type { Description, Task } from "../types.ts";

const VERSION = 1;

export const PREFIX = "apsis";

/** What a coordinator and its workers must have in common. */
export const editionOf = ({ fingerprint, apsis }: Description): string => `${fingerprint}-${apsis}`;

/** A worker listens only to the queue of its own edition, so it never takes a run of another model or version. */
export const queueNameOf = (description: Description): string => `runs-${editionOf(description)}`;

/** Holds the edition of a running campaign, so that a worker with other files can say why it is idle. */
export const noticeKeyOf = ({ name }: Description): string => `${PREFIX}:running:${name}`;

/** BullMQ adds no second job with an id that it has. */
export const jobIdOf = ({ seed, index, timeoutMs }: Task): string => `run-${seed}-${index}-${timeoutMs}`;

export const jobDataOf = ({ fingerprint }: Description, task: Task) => ({ version: VERSION, fingerprint, ...task });

/** Takes three numbers from a job, and nothing else. @throws Error if it is no job for this campaign. */
export function taskIn(data: unknown, { fingerprint }: Description): Task {
  if (!isRecord(data) || data.version !== VERSION) throw new Error(`the job does not have version ${VERSION}`);
  if (data.fingerprint !== fingerprint) throw new Error("the job is for another campaign");
  const { seed, index, timeoutMs } = data;
  if (!isSeed(seed) || !isSeed(index) || index >= MOST_RUNS || !isTimeout(timeoutMs))
    throw new Error("the job has no valid seed, index and timeout");
  return { seed, index, timeoutMs };
}
