// What the interior-point, penalty, multiplier and projection methods all owe a user.
import { atMost, minimize, phase, solve } from "apsis";
import { describe, expect, test } from "vitest";
import { compiled, expectGalleryOptimum } from "../support/solvers.mjs";
import { INCONSISTENT } from "./paper-problems.mjs";

const METHODS = ["interior-point", "penalty", "multiplier", "projection-restoration"];

const swing = (longest) =>
  phase({
    states: { x: { initial: 0, final: 2 }, v: { initial: 0, final: 0 } },
    controls: { u: { min: -2, max: 2 } },
    duration: { guess: longest / 2, max: longest },
    stages: 61,
    dynamics: ({ x, v, u }) => ({ x: v, v: u - Math.sin(x) }),
    runningCost: ({ u }) => 1 + u * u,
    constraints: ({ v }) => ({ speed: atMost(v, 0.9) }),
  });

test.each(["goddard", "brachistochrone", "orbit-raising", "minimum-time", "moon-lander", "two-burn-transfer"])(
  "each method reaches the optimum of %s",
  (name) => expectGalleryOptimum(name, METHODS),
);

test("each method gives the same bits on one and two threads", async () => {
  const [one, two] = [
    await compiled(swing(8), { partitions: 3 }),
    await compiled(swing(8), { partitions: 3, threads: 2 }),
  ];
  const bitsOf = ({ status, iterations, multipliers, phases }) => [status, iterations, multipliers, phases[0].values];
  for (const method of METHODS) expect(bitsOf(two.solve({ method })), method).toEqual(bitsOf(one.solve({ method })));
});

test("any method starts warm from any other's solution", async () => {
  const solver = await compiled(swing(8));
  const initial = { x: 0.002 };
  const { objective } = solver.solve({ initial });
  const all = ["augmented-lagrangian", ...METHODS];
  for (const warmStart of all.map((method) => solver.solve({ method }))) {
    for (const method of all) {
      expect(solver.solve({ method, warmStart }).iterations, method).toBe(0);
      const moved = solver.solve({ method, warmStart, initial });
      expect(moved.status, method).toBe("optimal");
      expect(moved.objective).toBeCloseTo(objective, 6);
      expect(moved.iterations, method).toBeLessThan(8);
    }
  }
});

describe.each(METHODS)("%s", (method) => {
  test("calls inconsistent constraints infeasible", async () => {
    expect((await minimize(INCONSISTENT, { method })).status).toBe("infeasible");
  });

  test("names what a plan that is short of time misses", async () => {
    const { status, message } = await solve(swing(1.5), { method, threads: 1 });
    expect(status).toBe("infeasible");
    expect(message).toMatch(/\bx\b|speed/);
  });

  test("calls an objective with no floor unbounded", async () => {
    const problem = {
      variables: { x: { guess: [1, 1] } },
      objective: ({ x: [a, b] }) => -a - b,
      constraints: ({ x: [a, b] }) => ({ wedge: atMost(a - b, 1) }),
    };
    expect((await minimize(problem, { method })).status).toBe("unbounded");
  });

  test("leaves a saddle point", async () => {
    const problem = { variables: { x: { guess: [0, 0] } }, objective: ({ x: [a, b] }) => a ** 2 + (b ** 2 - 1) ** 2 };
    expect((await minimize(problem, { method })).objective).toBeCloseTo(0, 8);
  });

  test("stops at each iteration limit", async () => {
    const solver = await compiled(swing(8), { method });
    const needed = solver.solve().iterations;
    for (let maxIterations = 0; maxIterations < needed; maxIterations++)
      expect(solver.solve({ maxIterations })).toMatchObject({ status: "iteration-limit", iterations: maxIterations });
  });
});

// The optimum is the lower tip of a thin crescent, where the row's gradient is a thousandth of that at the guess.
test.each(["augmented-lagrangian", "projection-restoration"])(
  "%s misses no limit by room in too large a scale",
  async (method) => {
    const crescent = {
      variables: { p: { guess: [0, 0.99] } },
      objective: ({ p: [, y] }) => y,
      constraints: ({ p: [x, y] }) => ({
        within: atMost((x - 1) ** 2 + y ** 2 + 1e4 * (x ** 2 + y ** 2 - 1) ** 2, 0.0625),
      }),
    };
    const { status, objective } = await minimize(crescent, { method });
    expect([status, objective]).toEqual(["optimal", expect.closeTo(-0.248039241, 6)]);
  },
);
