import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test } from "vitest";
import { Mailbox, mailboxBuffer } from "../../src/processors/mailbox.ts";

// Wakes the caller with nothing finished, and finishes the round a little later.
const LATE_NOTICE = `
  const words = new Int32Array(require("node:worker_threads").workerData);
  let word = 0;
  while (Atomics.notify(words, word) === 0) word = (word + 1) % words.length;
  Atomics.wait(words, word, 0, 50);
  Atomics.store(words, word, 1);
  Atomics.notify(words, word);`;

test("a late notice of an earlier round does not end the wait for this one", () => {
  const buffer = mailboxBuffer(1);
  const mailbox = new Mailbox(buffer, 0);
  const worker = new Worker(LATE_NOTICE, { eval: true, workerData: buffer, execArgv: [] });
  onTestFinished(() => worker.terminate());
  expect(mailbox.awaitFinish(0, mailbox.post(0), 20_000)).toBe(true);
});
