/** One worker thread of a campaign, seen from outside. It is replaced when a run crashes it or never ends. */
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { ModelError } from "../../model/error.ts";
import { failure } from "./outcomes.ts";
import type { Greeting } from "./service.ts";
import type { Description, Outcome, Task } from "./types.ts";

const LOAD_TIMEOUT_MS = 5 * 60_000;
/** Node's exit code for a top-level await that can never end. */
const UNSETTLED_AWAIT = 13;

type Reply<Message> = { message: Message } | { fault: "crashed" | "timed-out"; reason: string };

export class RunThread {
  private worker?: Worker;
  private fingerprint?: string;
  private isClosed = false;
  private settle?: (reply: Reply<never>) => void;

  constructor(private readonly file: string) {}

  /**
   * Loads the campaign in a new thread.
   * @throws ModelError if it cannot be loaded, or is not the one that was loaded before.
   */
  async start(): Promise<Description> {
    if (this.isClosed) throw new Error("The campaign's thread is closed.");
    this.spawn();
    const reply = await this.reply<Greeting>(LOAD_TIMEOUT_MS);
    if ("fault" in reply) throw new ModelError(`${this.file} could not be loaded: ${reply.reason}.`);
    if ("refusal" in reply.message) throw new ModelError(reply.message.refusal);
    const { description } = reply.message;
    this.fingerprint ??= description.fingerprint;
    if (description.fingerprint !== this.fingerprint) throw changedError(this.file);
    return description;
  }

  /**
   * One at a time. A run that fails in any way has an outcome too.
   * @throws ModelError if the thread had to be replaced, and the file has changed.
   */
  async run(task: Task): Promise<Outcome> {
    if (!this.worker) await this.start();
    const began = performance.now();
    this.worker?.postMessage(task);
    const reply = await this.reply<Outcome>(task.timeoutMs);
    if ("message" in reply) return reply.message;
    const lost = failure(reply.fault, `The run was lost: ${reply.reason}.`, Math.round(performance.now() - began));
    return reply.fault === "timed-out" ? { ...lost, timeoutMs: task.timeoutMs } : lost;
  }

  /** A run under way ends as "crashed". */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.discard({ fault: "crashed", reason: "the campaign was stopped" });
  }

  private spawn(): void {
    const entry = createRequire(import.meta.url).resolve("#workers/campaign");
    // The caller's flags, such as a loader or --input-type, are not meant for this script.
    const worker = new Worker(entry, { workerData: { file: this.file }, execArgv: [] });
    const crashed = (reason: string): void => {
      if (this.worker === worker) void this.discard({ fault: "crashed", reason });
    };
    worker.on("message", (message) => this.worker === worker && this.settle?.({ message: message as never }));
    worker.on("error", (error) => crashed(`its thread failed with ${error}`));
    worker.on("exit", (code) =>
      crashed(
        code === UNSETTLED_AWAIT ? "it awaits something that never happens" : `its thread exited with code ${code}`,
      ),
    );
    this.worker = worker;
  }

  private reply<Message>(timeoutMs: number): Promise<Reply<Message>> {
    return new Promise((resolve) => {
      const reason = `it took more than ${timeoutMs / 1000} s`;
      const timer = setTimeout(() => this.discard({ fault: "timed-out", reason }), timeoutMs);
      this.settle = (reply) => {
        clearTimeout(timer);
        this.settle = undefined;
        resolve(reply);
      };
    });
  }

  private async discard(reply: Reply<never>): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    this.settle?.(reply);
    await worker?.terminate();
  }
}

const changedError = (file: string): ModelError =>
  new ModelError(
    `${file} gives another campaign than when it was first loaded. Leave its files alone while it runs, ` +
      "and keep the clock and Math.random out of its declarations.",
  );

/** Starts the threads together. All must find the same campaign. */
export async function startAll(threads: readonly RunThread[], file: string): Promise<Description> {
  const [first, ...others] = await Promise.all(threads.map((thread) => thread.start()));
  if (others.some(({ fingerprint }) => fingerprint !== first.fingerprint)) throw changedError(file);
  return first;
}
