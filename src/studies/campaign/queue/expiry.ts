/** BullMQ's keys last for ever. These get a life, which whoever still uses them renews, and go when the queue is done. */
import type { Queue } from "bullmq";

/** A result outlives a coordinator that was killed, so that its successor finds it. */
export const LIFE_S = 24 * 3600;

/** Redis keeps no empty list or set, so these exist only while the queue has jobs. */
const HOLDERS = ["wait", "active", "completed", "failed"];
/** `stalled-check` is not among them: it has a short life of its own, which times the search for stalled jobs. */
const OWN_KEYS = [...HOLDERS, "stalled", "marker", "id", "meta", "events"];

/** A script, so that no job arrives between the look and the removal. A life of 0 removes a key. */
const SET_LIFE = `
  local life = redis.call('EXISTS', unpack(KEYS, 1, ${HOLDERS.length})) > 0 and ARGV[1] or ARGV[2]
  for i = 1, #KEYS do redis.call('EXPIRE', KEYS[i], life) end`;

async function setLife(queue: Queue, jobIds: readonly string[], lifeIfEmpty: number): Promise<void> {
  const keys = [...OWN_KEYS, ...jobIds].map((name) => queue.toKey(name));
  const client = await queue.client;
  client.defineCommand("setLife", { numberOfKeys: keys.length, lua: SET_LIFE });
  await client.runCommand("setLife", [...keys, LIFE_S, lifeIfEmpty]);
}

/** Gives a day more to the queue's own keys, and to those of the jobs. */
export const renew = (queue: Queue, jobIds: readonly string[]): Promise<void> => setLife(queue, jobIds, LIFE_S);

/** Another campaign of the same files, with another seed, may still have jobs in it. */
export const removeIfEmpty = (queue: Queue): Promise<void> => setLife(queue, [], 0);
