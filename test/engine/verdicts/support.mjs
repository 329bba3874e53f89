import { minimize, phase, solve } from "apsis";
import { expect } from "vitest";

export const squares = (vector) => vector.reduce((sum, entry) => sum + entry * entry, 0);

/** Of the fields of a phase, or of a problem with no stages. */
export const solved = (fields, options) =>
  fields.variables ? minimize(fields, options) : solve(phase(fields), options);

export async function expectOptimum(fields, objective, share = 1e-5, options = undefined) {
  const solution = await solved(fields, options);
  expect(solution.status, solution.message).toBe("optimal");
  expect(Math.abs(solution.objective / objective - 1), `${solution.objective}`).toBeLessThan(share);
  return solution;
}

/** ẋ = u for a time of 1, on the least ∫u². A constant u is best, so a move by d costs d². */
export const mover = (x, fields = {}) => ({
  states: { x },
  controls: { u: {} },
  duration: 1,
  stages: 20,
  dynamics: ({ u }) => ({ x: u }),
  runningCost: ({ u }) => u * u,
  ...fields,
});

/** ẍ = a with |a| ≤ 1, to rest at 0 in the least time. */
export const quickest = (x, v, duration, stages = 20) => ({
  states: { x: { initial: x, final: 0 }, v: { initial: v, final: 0 } },
  controls: { a: { min: -1, max: 1 } },
  duration,
  stages,
  dynamics: ({ v, a }) => ({ x: v, v: a }),
  finalCost: ({ t }) => t,
});
