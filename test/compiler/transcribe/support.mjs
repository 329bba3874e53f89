import { phase, solve } from "apsis";
import { expect } from "vitest";
import { distance } from "../../support/numbers.mjs";

/** ẋ = u from x = 0 over one second, at the cost ∫u². Each test changes a few of its fields. */
export const glide = (changes = {}) =>
  phase({
    states: { x: { initial: 0 } },
    controls: { u: {} },
    duration: 1,
    stages: 4,
    dynamics: ({ u }) => ({ x: u }),
    runningCost: ({ u }) => u * u,
    ...changes,
  });

/** x⁺ = x + u, at the cost Σu². */
export const hop = (changes = {}) =>
  glide({ duration: undefined, dynamics: undefined, step: ({ x, u }) => ({ x: x + u }), ...changes });

export const TO_ONE = { x: { initial: 0, final: 1 } };

export function expectNear(actual, expected, tolerance = 2e-6) {
  expect(distance(actual, expected), `${JSON.stringify(actual)} against ${JSON.stringify(expected)}`).toBeLessThan(
    tolerance,
  );
}

/** `expected` has the objective, and by name any parameters and values of the last phase. */
export async function expectOptimum(model, expected, tolerance) {
  const solution = await solve(model);
  expectSolution(solution, expected, tolerance);
  return solution;
}

export function expectSolution(solution, { objective, ...expected }, tolerance) {
  const last = solution.phases.at(-1);
  const found = { ...last, ...last.values, ...solution.parameters };
  expect(solution.status, solution.message).toBe("optimal");
  expectNear(solution.objective, objective);
  for (const [name, value] of Object.entries(expected)) expectNear(found[name], value, tolerance);
}
