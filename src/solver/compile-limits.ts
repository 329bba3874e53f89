/** The limits on a model that show only when its functions run. */
import { Script } from "node:vm";
import { GraphTooLarge } from "../compiler/graph/graph.ts";
import { ModelError } from "../model/error.ts";

/** Three times the tracer's own limit, which can name the function and so should come first. */
const PATIENCE_MS = 30_000;
const JOB = "apsis.job";

/** Only a script can be interrupted, so the job is called from one. */
const caller = new Script(`globalThis[Symbol.for("${JOB}")]()`);

/** Runs a job that builds expressions, and refuses a model whose graph outgrows its limit. */
export function withinGraphLimit<Result>(job: () => Result): Result {
  try {
    return job();
  } catch (error) {
    if (!(error instanceof GraphTooLarge)) throw error;
    throw new ModelError(
      `The model and its derivatives take ${error.message}. Simplify it, or move repeated work into stages.`,
    );
  }
}

/** Runs a job that calls the user's functions, and refuses them if it does not end. */
export function withinPatience<Result>(job: () => Result, timeout = PATIENCE_MS): Result {
  Reflect.set(globalThis, Symbol.for(JOB), () => withinGraphLimit(job));
  try {
    return caller.runInThisContext({ timeout, displayErrors: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException)?.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    throw new ModelError(
      `The model's functions did not finish within ${timeout / 1000} s. Look for an endless loop in a guess, in outputs or in external(…).`,
    );
  } finally {
    Reflect.deleteProperty(globalThis, Symbol.for(JOB));
  }
}
