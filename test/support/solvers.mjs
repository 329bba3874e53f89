import { compile } from "apsis";
import { expect, onTestFinished } from "vitest";
import { REFERENCES } from "../problems/references.mjs";

/** A solver, on one thread unless told otherwise, that is closed when the test ends. */
export async function compiled(model, options) {
  const solver = await compile(model, { threads: 1, ...options });
  onTestFinished(() => solver.close());
  return solver;
}

/** Each method must end optimal at the gallery model's reference value. */
export async function expectGalleryOptimum(name, methods) {
  const solver = await compiled((await import(`../../problems/${name}.ts`)).default);
  const [reference, tolerance] = REFERENCES[name];
  for (const method of methods) {
    const { status, objective } = solver.solve({ method });
    expect(status, method).toBe("optimal");
    expect(Math.abs(objective / reference - 1), method).toBeLessThan(tolerance);
  }
}
