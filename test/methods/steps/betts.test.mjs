import { equal, minimize } from "apsis";
import { describe, expect, test } from "vitest";
import { expectPrinted, MULTIPLIER_PAPER, PENALTY_PAPER } from "../paper-problems.mjs";

/** The papers stop at 1e-5, and count evaluations; the default tolerance takes a few cycles more. */
const EXTRA_ITERATIONS = 10;

describe.each([
  ["penalty", PENALTY_PAPER],
  ["multiplier", MULTIPLIER_PAPER],
])("the %s method", (method, problems) => {
  test.each(problems)("solves its paper's problem %s", async (_, problem, optimum, evaluations) => {
    const solution = await minimize(problem, { method });
    expectPrinted(solution, optimum);
    expect(solution.iterations).toBeLessThanOrEqual(evaluations + EXTRA_ITERATIONS);
  });

  test.each(problems)("solves problem %s with the paper's rank-one update", async (_, problem, optimum) => {
    expectPrinted(await minimize(problem, { method, hessian: "sr1" }), optimum);
  });
});

/** Figure 1 of the penalty paper, with its constraint active. The minima of J have x₁ = x₂ = r / (1 + 2r) < ½. */
async function objectivesOnSample(method) {
  const objectives = [];
  const sample = {
    variables: { x: { guess: [1, 1] } },
    objective: ({ x: [a, b] }) => a ** 2 + b ** 2,
    constraints: ({ x: [a, b] }) => ({ line: equal(a + b, 1) }),
  };
  expectPrinted(await minimize(sample, { method, onIteration: ({ objective }) => objectives.push(objective) }), 0.5);
  return objectives.slice(1);
}

test("the penalty method approaches from outside, and its asymptotes beat a tenfold r", async () => {
  const shortfalls = (await objectivesOnSample("penalty")).map((objective) => 0.5 - objective);
  expect(Math.min(...shortfalls)).toBeGreaterThan(-1e-9);
  expect(Math.max(...shortfalls.slice(1).map((next, i) => shortfalls[i] / next))).toBeGreaterThan(50);
});

test("one extrapolation of the multiplier method solves a quadratic on a line", async () => {
  const [minimum, extrapolated] = await objectivesOnSample("multiplier");
  expect(0.5 - minimum).toBeGreaterThan(1e-6);
  expect(extrapolated).toBeCloseTo(0.5, 8);
});
