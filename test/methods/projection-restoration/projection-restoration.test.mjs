import { compile, minimize } from "apsis";
import { expect, onTestFinished, test } from "vitest";
import { expectPrinted, PROJECTION_PAPER } from "../paper-problems.mjs";

const method = "projection-restoration";
const FEASIBLE = 1e-7;

/**
 * From the printed start of example 3, restoration nears x₁ = x₂ = 0, where a row's gradient vanishes. The way out
 * takes many iterations, and decides which of the local minima is found.
 */
const REGULAR = PROJECTION_PAPER.filter(([name]) => name !== "example 3");

test.each(PROJECTION_PAPER)("the paper's %s", async (_, problem, optimum) => {
  expectPrinted(await minimize(problem, { method }), optimum);
});

test.each(REGULAR)("%s takes at most twice the paper's cycles", async (_, problem, __, cycles) => {
  const log = [];
  const { iterations } = await minimize(problem, { method, onIteration: (figures) => log.push(figures) });
  expect(iterations - log.filter(({ stage }) => stage === "restoring").length).toBeLessThanOrEqual(2 * cycles);
});

test.each(REGULAR)("%s with a variable metric", async (_, problem, optimum) => {
  expectPrinted(await minimize(problem, { method, hessian: "bfgs" }), optimum);
});

test.each(["goddard", "brachistochrone", "orbit-raising", "moon-lander"])(
  "%s can be flown from a stop at any iteration after the first restoration",
  async (name) => {
    const solver = await compile((await import(`../../../problems/${name}.ts`)).default, { method, threads: 1 });
    onTestFinished(() => solver.close());
    const log = [];
    const optimum = solver.solve({ onIteration: (figures) => log.push(figures) });
    const restored = log.find(({ violation }) => violation <= FEASIBLE).iteration;
    expect(restored).toBeLessThan(optimum.iterations / 2);
    expect(log.filter(({ iteration, violation }) => iteration > restored && violation > FEASIBLE)).toEqual([]);

    // The replay shares no code with the solver. Its error includes the grid's own, as the optimum's does.
    const allowedError = 1e-4 + 3 * optimum.verify().error;
    let last = Infinity;
    for (let maxIterations = restored; maxIterations < optimum.iterations; maxIterations++) {
      const plan = solver.solve({ maxIterations });
      expect(plan.status).toBe("iteration-limit");
      expect(plan.violation).toBeLessThan(1e-5);
      expect(plan.verify().error, `after ${maxIterations}`).toBeLessThan(allowedError);
      expect(plan.objective).toBeLessThanOrEqual(last);
      last = plan.objective;
    }
  },
);
