// The parts of their papers that SQP, LCL, the multiplier method and projection-restoration use only at need, or on request.

import { equal, minimize } from "apsis";
import { describe, expect, test } from "vitest";
import { HOCK_SCHITTKOWSKI } from "./active-set-problems.mjs";
import { expectPrinted, firstTry, HS, MULTIPLIER_PAPER, PROJECTION_PAPER } from "./paper-problems.mjs";

describe("sqp", () => {
  const options = { method: "sqp", search: "flexible" };

  test.each(HOCK_SCHITTKOWSKI)("the flexible search solves HS%s", async (_, problem, optimum, printed) => {
    const { objective, iterations } = await firstTry(problem, options);
    expect(objective).toBeCloseTo(optimum, 5);
    expect(iterations).toBeLessThanOrEqual(printed + 4);
  });

  test("it is monotone, where the default search lets Rosenbrock's function rise", async () => {
    const { variables, objective } = HS[1][0];
    const rises = async (chosen) =>
      (await firstTry({ variables, objective }, chosen)).log.some(
        (now, k, log) => k > 0 && now.objective > log[k - 1].objective,
      );
    expect([await rises(options), await rises({ method: "sqp" })]).toEqual([false, true]);
  });
});

describe("stabilized-lcl", () => {
  test("inconsistent rows give way at an ℓ₁ cost, so a step heads for their median; SQP's for their mean", async () => {
    const problem = {
      variables: { x: { guess: 1 } },
      objective: ({ x }) => x,
      constraints: ({ x }) => ({ rows: equal([x, x - 0.1, x - 3], 0) }),
    };
    const afterOneStep = async (method) => {
      const objectives = [];
      await minimize(problem, { method, maxIterations: 1, onIteration: ({ objective }) => objectives.push(objective) });
      return objectives[1];
    };
    expect(await afterOneStep("stabilized-lcl")).toBeCloseTo(0.1, 6);
    expect(await afterOneStep("sqp")).toBeCloseTo(3.1 / 3, 1);
  });
});

describe("multiplier", () => {
  const options = { method: "multiplier", search: "basis" };

  test.each(MULTIPLIER_PAPER)("with its basis, it solves Betts's problem %s", async (_, problem, optimum, printed) => {
    const solution = await firstTry(problem, options);
    expectPrinted(solution, optimum);
    expect(solution.iterations).toBeLessThanOrEqual(printed + 4);
  });

  test("with its basis it has no barrier, and an extrapolation meets the limits at once", async () => {
    // The optimum is a corner of two curved limits.
    const { log, objective } = await firstTry(HS[23][0], options);
    expect(objective).toBeCloseTo(2, 7);
    expect(new Set(log.map(({ barrier }) => barrier))).toEqual(new Set([0]));
    // A minimization cannot gain so much, since its rows give by (y − λ)/2r.
    const gains = log.slice(1).map((now, k) => log[k].violation / now.violation);
    expect(Math.max(...gains)).toBeGreaterThan(1e3);
  });
});

describe("projection-restoration", () => {
  const options = { method: "projection-restoration", search: "variable-metric" };

  // From the printed start of example 3, the restoration runs into x₁ = x₂ = 0, where a constraint is flat.
  test.each([0, 1, 3].map((i) => PROJECTION_PAPER[i]))(
    "the variable metric solves %s",
    async (_, problem, optimum, printed) => {
      const solution = await firstTry(problem, options);
      expectPrinted(solution, optimum);
      expect(solution.iterations).toBeLessThanOrEqual(2 * printed + 4);
    },
  );

  test("it learns the curvature of a quadratic problem, which Newton's search is given", async () => {
    const [, problem] = PROJECTION_PAPER[0];
    const [learned, given] = [await firstTry(problem, options), await firstTry(problem, { method: options.method })];
    const optimizing = ({ log }) => log.filter(({ stage }) => stage === "optimizing").length;
    expect(optimizing(learned)).toBeGreaterThan(optimizing(given));
    expect(learned.log[1].violation).toBeLessThan(learned.log[0].violation);
  });
});
