// The two Newton methods that search on f + π‖c‖.

import { phase } from "apsis";
import { describe, expect, test } from "vitest";
import { gmres } from "../../src/methods/inexact-newton/gmres.ts";
import { compiled } from "../support/solvers.mjs";
import { firstTry, HS, PROJECTION_PAPER, testPrintedCounts } from "./paper-problems.mjs";

describe("regularized-newton", () => {
  const method = "regularized-newton";

  testPrintedCounts({ method }, { 6: 17, 8: 5, 77: 12, 79: 7 });

  test("on a convex problem the shift is positive and falls with the error, where the default's is zero", async () => {
    const [, problem] = PROJECTION_PAPER[0];
    const shifts = async (options) => (await firstTry(problem, options)).log.slice(1).map(({ damping }) => damping);
    const own = await shifts({ method });
    expect(own.at(-1)).toBeGreaterThan(0);
    expect(own.at(-1)).toBeLessThan(1e-3);
    expect(own).toEqual(own.toSorted((a, b) => b - a));
    expect(new Set(await shifts({}))).toEqual(new Set([0]));
  });

  test("the shift is the least eigenvalue's, plus at most a half", async () => {
    // At the guess, the Hessian is [0 3; 3 0] times the objective's weight, whatever that is; the gradient is (3, 3) times it.
    const problem = {
      variables: { x: { guess: [1, 1], scale: 1 } },
      objective: ({ x: [a, b] }) => 3 * a * b + ((a - 1) ** 4 + (b - 1) ** 4),
    };
    const { log } = await firstTry(problem, { method });
    expect(log[1].damping / (log[0].error + 0.5)).toBeCloseTo(1, 2);
  });

  test("no factorization fails on an indefinite problem: only the final check adds some", async () => {
    const { iterations, stats, log } = await firstTry(HS[6][0], { method });
    expect(Math.max(...log.map(({ damping }) => damping))).toBeGreaterThan(0.5);
    expect(stats.factorizations).toBeLessThanOrEqual(iterations + 3);
  });
});

describe("inexact-newton", () => {
  const method = "inexact-newton";

  testPrintedCounts({ method }, { 6: 17, 8: 5, 77: 11, 79: 12 });

  test("without bounds, one factorization serves three iterations or more", async () => {
    const solver = await compiled(
      phase({
        states: { x: { initial: 2 }, v: { initial: 0 } },
        controls: { u: {} },
        duration: 5,
        stages: 60,
        dynamics: ({ x, v, u }) => ({ x: v, v: (1 - x * x) * v - x + u }),
        runningCost: ({ x, v, u }) => x * x + v * v + u * u,
      }),
    );
    const { status, objective, iterations, stats } = solver.solve({ method });
    expect(status).toBe("optimal");
    expect(objective).toBeCloseTo(solver.solve().objective, 6);
    // Three belong to the check of the end.
    expect(3 * (stats.factorizations - 3)).toBeLessThanOrEqual(iterations);
  });

  test("GMRES lowers the residual at each step, and solves n equations in n", () => {
    const matrix = [
      [4, 1, 0, 2],
      [1, -3, 1, 0],
      [0, 2, 1, 5],
      [2, 0, 5, 0],
    ];
    const multiply = (v) => Float64Array.from(matrix, (row) => row.reduce((sum, entry, j) => sum + entry * v[j], 0));
    const b = Float64Array.of(1, -2, 3, 4);
    const steps = [...gmres(multiply, (v) => v.map((entry, j) => entry / (j + 1)), b, 4)];
    const residuals = steps.map((x) => Math.hypot(...multiply(x).map((entry, i) => entry - b[i])));
    expect(residuals).toEqual(residuals.toSorted((x, y) => y - x));
    expect(residuals[3]).toBeLessThan(1e-12);
  });
});
