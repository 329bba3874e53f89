import { atMost } from "apsis";
import { expect, test } from "vitest";
import { expectGalleryOptimum } from "../../support/solvers.mjs";
import { firstTry } from "../paper-problems.mjs";

const method = "affine-scaling";

test("in the ellipsoid, none of a hundred unknowns moves by more than 9.9% until it is held", async () => {
  const problem = {
    variables: { x: { guess: Array(100).fill(1), min: 0 } },
    residuals: ({ x }) => x.map((at) => at + 1),
  };
  const { log, values, objective } = await firstTry(problem, { method });
  // All are alike, and the last objective is that of x = 0.
  const path = log.map((it) => Math.sqrt(it.objective / objective) - 1);
  const ratios = path.slice(1).flatMap((at, k) => (path[k] > 1e-3 ? at / path[k] : []));
  expect(ratios.length).toBeGreaterThan(20);
  expect(Math.min(...ratios)).toBeGreaterThanOrEqual(1 - 0.099 - 1e-9);
  expect(Math.max(...values.x)).toBe(0);
});

test("on the paper's problem (4.1), every iterate is feasible and better, in no more than its 16 to 43 iterations", async () => {
  // The paper's data are random, and not printed. These follow its recipe.
  const [n, m] = [30, 5];
  const spread = (k) => (k * 0.6180339887) % 1;
  const rows = Array.from({ length: m }, (_, i) =>
    Array.from({ length: n }, (_, j) => (i < m - 1 ? 20 * spread((i + 2) * j * j + i) - 10 : -1)),
  );
  const guess = Array.from({ length: n }, (_, j) => 1 + 4 * spread(j + 1));
  const problem = {
    variables: { x: { guess, min: 0 } },
    residuals: ({ x }) =>
      Array.from({ length: n / 2 - 1 }, (_, j) => {
        const [a, b, c, d] = x.slice(2 * j, 2 * j + 4);
        return [
          10 * (b - a ** 2),
          1 - a,
          90 ** 0.5 * (d - c ** 2),
          1 - c,
          10 ** 0.5 * (b + d - 2),
          10 ** 0.5 * (b - d),
        ];
      }).flat(),
    constraints: ({ x }) => ({
      rows: atMost(
        rows.map((row) => row.reduce((sum, entry, j) => sum + entry * (x[j] - guess[j]), 0)),
        n / 2,
      ),
    }),
  };
  const { log, objective, iterations } = await firstTry(problem, { method });
  expect(objective / (await firstTry(problem, {})).objective).toBeCloseTo(1, 6);
  expect(iterations).toBeLessThanOrEqual(43);
  for (const [k, now] of log.entries()) {
    expect(now.violation).toBeLessThanOrEqual(1e-7);
    if (k > 0) expect(now.objective).toBeLessThanOrEqual(log[k - 1].objective * (1 + 1e-9));
  }
});

test("a state's limit that is near along a whole arc is let go for good", () =>
  expectGalleryOptimum("bryson-denham", [method]));
