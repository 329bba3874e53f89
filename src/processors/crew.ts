/** The worker threads of one solver, from their start to their end. */
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { wrap } from "comlink";
import { endpointOf } from "./endpoint.ts";
import { Mailbox, mailboxBuffer } from "./mailbox.ts";
import type { Assignment, Processor } from "./processor.ts";
import type { workerService } from "./worker-service.ts";

/** Longer than the serial work between two commands, and short enough to go unnoticed after a solve. */
const SPIN_MS = 0.3;
/** How often a waiting caller looks for a report of a fault. */
const POLL_MS = 20;
/** A thread that is killed outright leaves no report. It counts as dead after this, or far longer than the caller's own share took. */
const LEAST_PATIENCE_MS = 5000;
const PATIENCE_OVER_OWN_TIME = 200;

/** Stops the threads of a solver that was never closed. */
const forgotten = new FinalizationRegistry<() => void>((stop) => stop());

/** Made apart from the crew, so that it holds no reference to it. */
function stopper(mailbox: Mailbox, workers: readonly Worker[]): () => Promise<unknown> {
  return () => {
    mailbox.close();
    return Promise.all(workers.map((worker) => worker.terminate()));
  };
}

function watched(worker: Worker, mailbox: Mailbox): Promise<never> {
  worker.on("exit", (code) => mailbox.reportFault(`it exited with code ${code}`));
  return new Promise((_, reject) => {
    worker.on("error", reject);
    worker.on("exit", (code) => reject(new Error(`it exited with code ${code}`)));
  });
}

export class Crew {
  /** Settles when every worker is at its post. Commands can run before that: the caller does what nobody else claims. */
  readonly ready: Promise<void>;
  /** @internal Left out of the shipped types, which must compile without those of Node. */
  readonly workers: Worker[];
  /** The time that the caller has spent waiting for others. */
  waitingMs = 0;
  leastPatienceMs = LEAST_PATIENCE_MS;
  private isClosing = false;
  private readonly mailbox: Mailbox;
  private readonly partitions: number;
  private readonly stop: () => Promise<unknown>;

  /** `threads` counts the caller, and is at most the number of partitions. */
  constructor(
    assignment: Assignment,
    threads: number,
    script: string = createRequire(import.meta.url).resolve("#workers/processor"),
  ) {
    this.partitions = assignment.plan.partitions.length;
    const buffer = mailboxBuffer(this.partitions);
    // With more threads than cores, a thread that spins only keeps a working one off its core.
    const spinMs = threads > availableParallelism() ? 0 : SPIN_MS;
    const firstOf = (thread: number): number => Math.round((thread * this.partitions) / threads);
    this.mailbox = new Mailbox(buffer, spinMs);
    this.workers = Array.from({ length: threads - 1 }, () => new Worker(script, { execArgv: [] }));
    this.stop = stopper(this.mailbox, this.workers);
    forgotten.register(this, this.stop, this);
    const starts = this.workers.map(async (worker, i) => {
      const posting = { ...assignment, mailbox: buffer, spinMs, first: firstOf(i + 1), end: firstOf(i + 2) };
      await Promise.race([
        wrap<typeof workerService>(endpointOf(worker)).start(posting),
        watched(worker, this.mailbox),
      ]);
      // While it is being stopped it must keep the process alive, or `close` would never settle.
      if (!this.isClosing) worker.unref();
    });
    this.ready = Promise.all(starts).then(
      () => {},
      async (error) => {
        await this.close();
        throw new Error(`A worker thread could not start: ${error.message}`, { cause: error });
      },
    );
  }

  /** Carries out a command on every partition. The caller does its own run first, and then any that is still unclaimed. */
  run(command: number, caller: Processor): void {
    const { mailbox, partitions } = this;
    this.throwAnyFault();
    const began = performance.now();
    const round = mailbox.post(command);
    for (let partition = 0; partition < partitions; partition++) {
      if (!mailbox.claim(partition, round)) continue;
      caller.execute(command, partition);
      mailbox.finish(partition, round);
    }
    const done = performance.now();
    // Counted in polls, so that the time for which the whole process is suspended does not use it up.
    let pollsLeft = Math.max(this.leastPatienceMs, PATIENCE_OVER_OWN_TIME * (done - began)) / POLL_MS;
    for (let partition = 0; partition < partitions; partition++) {
      while (!mailbox.awaitFinish(partition, round, POLL_MS)) {
        if (--pollsLeft < 0) mailbox.reportFault("it stopped answering");
        this.throwAnyFault();
      }
    }
    this.waitingMs += performance.now() - done;
  }

  async close(): Promise<void> {
    this.isClosing = true;
    forgotten.unregister(this);
    await this.stop();
  }

  private throwAnyFault(): void {
    const { fault } = this.mailbox;
    if (fault) throw new Error(`A worker thread failed: ${fault}. Compile the model again, or solve with threads: 1.`);
  }
}
