import { atLeast, equal, minimize } from "apsis";
import { expect, test } from "vitest";
import { expectPrinted, MULTIPLIER_PAPER, PENALTY_PAPER } from "../paper-problems.mjs";

const method = "interior-point";

test.each([...PENALTY_PAPER, ...MULTIPLIER_PAPER])("Betts's problem %s", async (_, problem, optimum) => {
  expectPrinted(await minimize(problem, { method }), optimum);
});

test("Hock and Schittkowski's problem 71", async () => {
  const problem = {
    variables: { x: { guess: [1, 5, 5, 1], min: 1, max: 5 } },
    objective: ({ x: [a, b, c, d] }) => a * d * (a + b + c) + c,
    constraints: ({ x: [a, b, c, d] }) => ({
      product: atLeast(a * b * c * d, 25),
      sphere: equal(a ** 2 + b ** 2 + c ** 2 + d ** 2, 40),
    }),
  };
  expectPrinted(await minimize(problem, { method }), 17.014017);
});

test("corrections keep full steps where the plain step raises both cost and violation", async () => {
  const maratos = {
    variables: { x: { guess: [Math.cos(0.3), Math.sin(0.3)], scale: 1 } },
    objective: ({ x: [a, b] }) => 2 * (a ** 2 + b ** 2 - 1) - a,
    constraints: ({ x: [a, b] }) => ({ circle: equal(a ** 2 + b ** 2, 1) }),
  };
  const log = [];
  expectPrinted(await minimize(maratos, { method, onIteration: (figures) => log.push(figures) }), -1);
  expect(log.filter(({ iteration, stepLength }) => iteration > 0 && stepLength < 1)).toEqual([]);
});

test("restoration rescues steps that jam against the bounds", async () => {
  // After Wächter and Biegler: no damped Newton step from here can reach the feasible set a ≥ 1.
  const jamming = {
    variables: { a: { guess: -2 }, s: { guess: [3, 1], min: 0 } },
    objective: ({ a }) => a,
    constraints: ({ a, s }) => ({ rows: equal([a ** 2 - s[0] - 1, a - s[1] - 0.5], 0) }),
  };
  const stages = new Set();
  expectPrinted(await minimize(jamming, { method, onIteration: ({ stage }) => stages.add(stage) }), 1);
  expect(stages).toContain("restoring");
});
