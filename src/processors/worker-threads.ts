/** The worker threads of one solver, from their start to their end. */
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { wrap } from "comlink";
import { Roster } from "./cores.ts";
import { endpointOf } from "./endpoint.ts";
import { FaultReport } from "./fault-report.ts";
import { COMMAND_NAMES } from "./halving/commands.ts";
import type { Assignment, Processor } from "./processor.ts";
import type { Runtime } from "./runtime.ts";
import type { workerService } from "./worker-service.ts";

/** Longer than the serial work between two commands, and short enough to go unnoticed after a solve. */
const SPIN_MS = 0.3;
/** The runtime paces its polls. */
const POLLS_IN_A_MS = 2e5;
/** How often a waiting caller looks for a report of a fault. */
const NAP_MS = 20;
/** A thread that is killed outright leaves no report. It counts as dead after this, or far longer than the caller's own share took. */
const LEAST_PATIENCE_MS = 5000;
const PATIENCE_OVER_OWN_TIME = 200;

/** Stops the threads of a solver that was never closed. */
const forgotten = new FinalizationRegistry<() => void>((stop) => stop());

/** Made apart from the crew, so that it holds no reference to it. */
function stopper(runtime: Runtime, workers: readonly Worker[]): () => Promise<unknown> {
  return () => {
    runtime.close();
    return Promise.all(workers.map((worker) => worker.terminate()));
  };
}

function watched(worker: Worker, faults: FaultReport): Promise<never> {
  worker.on("exit", (code) => faults.file(`it exited with code ${code}`));
  return new Promise((_, reject) => {
    worker.on("error", reject);
    worker.on("exit", (code) => reject(new Error(`it exited with code ${code}`)));
  });
}

export interface Staffing {
  /** With the caller's, and at most the number of partitions. */
  threads: number;
  /** Whether threads stand down when the machine is busy. */
  hasRoster?: boolean;
}

export class Crew {
  /** Settles when every worker is at its post. Commands can run before that: the caller does what nobody else claims. */
  readonly ready: Promise<void>;
  /** @internal Left out of the shipped types, which must compile without those of Node. */
  readonly workers: Worker[];
  /** The time that the caller has spent waiting for others. */
  waitingMs = 0;
  leastPatienceMs = LEAST_PATIENCE_MS;
  readonly roster?: Roster;
  private isClosing = false;
  private readonly threads: number;
  private readonly runtime: Runtime;
  private readonly faults = new FaultReport();
  /** With more threads than cores, a thread that polls only keeps a working one off its core. */
  private readonly pollsInAMs: number;
  /** How long the caller's own share of each command took last. */
  private readonly ownMs = new Float64Array(COMMAND_NAMES.length);
  private readonly stop: () => Promise<unknown>;

  constructor(
    { assignment, processor }: { assignment: Assignment; processor: Processor },
    { threads, hasRoster }: Staffing,
    script: string = createRequire(import.meta.url).resolve("#workers/processor"),
  ) {
    this.threads = threads;
    if (hasRoster) this.roster = new Roster(threads);
    this.runtime = processor.runtime;
    this.runtime.open(threads);
    this.pollsInAMs = threads > availableParallelism() ? 0 : POLLS_IN_A_MS;
    this.workers = Array.from({ length: threads - 1 }, () => new Worker(script, { execArgv: [] }));
    this.stop = stopper(this.runtime, this.workers);
    forgotten.register(this, this.stop, this);
    const starts = this.workers.map(async (worker, i) => {
      const posting = { ...assignment, faults: this.faults.buffer, thread: i + 1, threads };
      await Promise.race([wrap<typeof workerService>(endpointOf(worker)).start(posting), watched(worker, this.faults)]);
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

  /** Carries out a command. The caller does its own tasks first, and then any that nobody has taken. */
  run(command: number): void {
    const { runtime } = this;
    this.throwAnyFault();
    const began = performance.now();
    const polls = Math.min((SPIN_MS + this.ownMs[command]) * this.pollsInAMs, 2 ** 30);
    const onDuty = this.roster?.size ?? this.threads;
    runtime.post(command, polls, onDuty);
    const isFinished = runtime.work(onDuty);
    const done = performance.now();
    this.ownMs[command] = done - began;
    this.roster?.review(done);
    if (isFinished) return;
    // Counted in naps, so that the time for which the whole process is suspended does not use it up.
    let napsLeft = Math.max(this.leastPatienceMs, PATIENCE_OVER_OWN_TIME * (done - began)) / NAP_MS;
    for (let first = polls; !runtime.awaitFinish(first, NAP_MS); first = 0) {
      if (--napsLeft < 0) this.faults.file("it stopped answering");
      this.throwAnyFault();
    }
    this.waitingMs += performance.now() - done;
  }

  async close(): Promise<void> {
    this.isClosing = true;
    forgotten.unregister(this);
    await this.stop();
  }

  private throwAnyFault(): void {
    const fault = this.faults.message;
    if (fault) throw new Error(`A worker thread failed: ${fault}. Compile the model again, or solve with threads: 1.`);
  }
}
