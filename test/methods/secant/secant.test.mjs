import { equal } from "apsis";
import { describe, expect, test } from "vitest";
import { firstTry, testPrintedCounts } from "../paper-problems.mjs";

const method = "secant";

// Armand and Gilbert's Table 1. Gilbert's paper has no problems.
describe.each(["arc", "piecewise"])("with the search %s", (search) =>
  testPrintedCounts({ method, search }, { 6: 12, 60: 10, 77: 19, 79: 12 }),
);

test("along the arc, a cut step removes the square of its length of a linear violation", async () => {
  const problem = {
    variables: { x: { guess: [1, 1, 1], scale: 1 } },
    objective: ({ x: [a, b, c] }) => Math.sqrt(1e-4 + (a - b - 0.05) ** 2) + 1e-3 * c ** 2,
    constraints: ({ x: [a, b, c] }) => ({ plane: equal(a + b + c, 3.01) }),
  };
  const [before, after] = (await firstTry(problem, { method })).log;
  expect(after.stepLength).toBeLessThan(1);
  expect(1 - after.violation / before.violation).toBeCloseTo(after.stepLength ** 2, 5);
});

test("on a concave tail the pieces add up to more than one step, which no arc does", async () => {
  const problem = { variables: { x: { guess: 2.5 } }, objective: ({ x }) => -Math.exp(-x * x) };
  const longest = async (search) =>
    Math.max(...(await firstTry(problem, { method, search })).log.map((it) => it.stepLength));
  expect(await longest("piecewise")).toBeGreaterThan(1);
  expect(await longest("arc")).toBeLessThanOrEqual(1);
});
