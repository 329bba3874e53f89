/**
 * Lets synchronous work see Ctrl-C. Node gives signals only to the main thread's event loop, which a solve blocks.
 * But a script run with `breakOnSigint` is broken off in any thread, so a worker sleeps in one and then raises a flag.
 */
import { createRequire } from "node:module";

/** Work that ends sooner has nothing worth keeping, and is spared the start of a thread. */
const WATCH_AFTER_MS = 100;
/** `npx` passes on a signal that the terminal has already sent to both. Only a later one ends the process. */
const ECHO_MS = 1000;

const WATCHER = `
  const { runInNewContext } = require("node:vm");
  const flag = require("node:worker_threads").workerData;
  const untilSignal = (task) => {
    try {
      runInNewContext("task()", { task }, { breakOnSigint: true });
    } catch {}
  };
  untilSignal(() => {
    untilSignal(() => Atomics.wait(flag, 0, 0));
    Atomics.store(flag, 0, 1);
    Atomics.wait(flag, 0, 1, ${ECHO_MS});
  });
  Atomics.store(flag, 0, 1);
`;

export class Interrupt {
  private readonly flag = new Int32Array(new SharedArrayBuffer(4));
  private readonly began = performance.now();
  private isWatching = false;

  /** Whether Ctrl-C has been pressed. To be called often: the watch starts with a call, and until then Ctrl-C kills. */
  poll(elapsedMs = performance.now() - this.began): boolean {
    if (!this.isWatching && elapsedMs > WATCH_AFTER_MS) {
      this.isWatching = true;
      const { Worker } = createRequire(import.meta.url)("node:worker_threads") as typeof import("node:worker_threads");
      // If it cannot start, Ctrl-C just keeps its usual meaning.
      new Worker(WATCHER, { eval: true, workerData: this.flag, execArgv: [] }).on("error", () => {}).unref();
    }
    return this.wasPressed;
  }

  get wasPressed(): boolean {
    return Atomics.load(this.flag, 0) === 1;
  }
}
