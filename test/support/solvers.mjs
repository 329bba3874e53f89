import { compile } from "apsis";
import { onTestFinished } from "vitest";

/** A solver, on one thread unless told otherwise, that is closed when the test ends. */
export async function compiled(model, options) {
  const solver = await compile(model, { threads: 1, ...options });
  onTestFinished(() => solver.close());
  return solver;
}
