/** Solves off the caller's thread. The caller prepares each start and reads each result; a worker iterates in between. */
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { type Remote, wrap } from "comlink";
import { withSharedMemory } from "../../compiler/kernels/wasm/module.ts";
import { solveSteps } from "../../engine/attempt.ts";
import { Engine } from "../../engine/engine.ts";
import type { AsyncOptions } from "../../engine/options.ts";
import type { Job } from "../../methods/job.ts";
import type { Iteration } from "../../methods/steps/run.ts";
import { ModelError } from "../../model/error.ts";
import { endpointOf } from "../../processors/endpoint.ts";
import type { Staffing } from "../../processors/worker-threads.ts";
import type { Snapshot } from "../../solution/snapshot.ts";
import type { Outcome } from "../../solution/types.ts";
import type { backgroundService, RemoteResult } from "./service.ts";

/** Stops the thread of a solver that was never closed. */
const forgotten = new FinalizationRegistry<Worker>((worker) => worker.terminate());

/** Rejects when the worker ends, however that happens. */
function endOf(worker: Worker): Promise<never> {
  return new Promise((_, reject) => {
    worker.on("error", (error) =>
      reject(new Error(`The background thread failed: ${error.message}`, { cause: error })),
    );
    worker.on("exit", () =>
      reject(new Error("The background thread ended before the solve did: the solver was closed, or the thread died.")),
    );
  });
}

export class Background {
  /** Memory of its own, so that the solver stays free for other work. */
  private readonly engine: Engine;
  private readonly worker = new Worker(createRequire(import.meta.url).resolve("#workers/background"), { execArgv: [] });
  private readonly service: Remote<typeof backgroundService> = wrap(endpointOf(this.worker));
  private readonly stop = new Int32Array(new SharedArrayBuffer(4));
  private readonly ready: Promise<void>;
  /** Each call that waits for the worker, by its way to fail. */
  private readonly waiting = new Set<(error: Error) => void>();
  private ending?: Error;
  private isClosing = false;
  private queue: Promise<unknown> = Promise.resolve();

  constructor({ code, staging, program, scaling }: Engine, { threads, hasRoster }: Staffing) {
    const module = code.isShared ? code.module : new WebAssembly.Module(withSharedMemory(code.kernels.bytes));
    const partitions = program.plan.partitions.length;
    this.engine = new Engine({ ...code, module, isShared: true }, staging.grids, partitions, staging);
    forgotten.register(this, this.worker);
    Background.watch(new WeakRef(this), endOf(this.worker));
    const setup = {
      assignment: this.engine.program.assignment,
      map: { groups: scaling.map.groups, kinds: scaling.map.kinds },
      hessian: code.hessian,
      threads: Math.min(threads, partitions),
      hasRoster,
      stop: this.stop,
    };
    this.ready = this.call(() => this.service.start(setup));
    this.ready.catch(() => {});
  }

  /** Solves run one at a time, in the order asked. An aborted one rejects at once, and frees the thread within an iteration. */
  solve(options: AsyncOptions): Promise<[Outcome, Snapshot]> {
    const { signal } = options;
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(signal?.reason);
      signal?.addEventListener("abort", abort, { once: true });
      this.queue = this.queue
        .then(() => this.solveNow(options))
        .then(resolve, reject)
        .finally(() => signal?.removeEventListener("abort", abort));
    });
  }

  async close(): Promise<void> {
    this.isClosing = true;
    await this.worker.terminate();
  }

  private static watch(background: WeakRef<Background>, end: Promise<never>): void {
    end.catch((error) => background.deref()?.fail(error));
  }

  private fail(error: Error): void {
    this.ending = error;
    for (const reject of this.waiting) reject(error);
  }

  /** The worker keeps the process alive only while it is waited for: to answer, or to end. */
  private call<Result>(send: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.ending) throw this.ending;
      this.waiting.add(reject);
      this.worker.ref();
      send()
        .then(resolve, reject)
        .finally(() => {
          this.waiting.delete(reject);
          if (!this.waiting.size && !this.isClosing) this.worker.unref();
        });
    });
  }

  private async solveNow(options: AsyncOptions): Promise<[Outcome, Snapshot]> {
    await this.ready;
    options.signal?.throwIfAborted();
    const steps = solveSteps(this.engine, options);
    let counts: RemoteResult["counts"] | undefined;
    for (let step = steps.next(); ; ) {
      if (step.done) {
        Object.assign(step.value[0].stats, counts);
        return step.value;
      }
      const result = await this.runRemotely(step.value, options);
      this.engine.scaling.use(result.scales);
      counts = result.counts;
      step = steps.next(result);
    }
  }

  private async runRemotely(job: Job, { signal, onIteration }: AsyncOptions): Promise<RemoteResult> {
    const { scales, skippedRows } = this.engine.scaling;
    const stop = (): void => void Atomics.store(this.stop, 0, 1);
    const thrown: unknown[] = [];
    const report = ({ iteration }: { iteration?: Iteration }): void => {
      try {
        if (iteration && !thrown.length && onIteration?.(iteration) === false) stop();
      } catch (error) {
        thrown.push(error);
        stop();
      }
    };
    Atomics.store(this.stop, 0, 0);
    signal?.addEventListener("abort", stop);
    this.worker.on("message", report);
    try {
      const result = await this.call(() =>
        this.service.run({ ...job, scales, skippedRows, reportsIterations: Boolean(onIteration) }),
      );
      signal?.throwIfAborted();
      if (thrown.length) throw thrown[0];
      return result;
    } finally {
      signal?.removeEventListener("abort", stop);
      this.worker.off("message", report);
    }
  }
}

export function startBackground(engine: Engine, staffing: Staffing): Background {
  if (!engine.code.kernels.callbacks.length) return new Background(engine, staffing);
  throw new ModelError(
    "solveAsync cannot move a function inside external(…) to another thread. Use solve, in a worker thread that imports the model.",
  );
}
