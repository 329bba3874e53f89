// What SQP and the stabilized LCL method both owe a user.
import { atLeast, equal, loadSolution, minimize, phase, solve } from "apsis";
import { describe, expect, test } from "vitest";
import { compiled, expectGalleryOptimum } from "../support/solvers.mjs";
import { HOCK_SCHITTKOWSKI, swing } from "./active-set-problems.mjs";

const METHODS = ["sqp", "stabilized-lcl"];

test.each(["goddard", "brachistochrone", "orbit-raising", "bryson-denham", "moon-lander", "two-burn-transfer"])(
  "both reach the optimum of %s",
  (name) => expectGalleryOptimum(name, METHODS),
);

describe.each(METHODS)("%s", (method) => {
  test.each(HOCK_SCHITTKOWSKI)("solves Hock and Schittkowski's problem %s", async (_, problem, optimum, printed) => {
    const { status, objective, iterations } = await minimize(problem, { method });
    expect(status).toBe("optimal");
    expect(objective).toBeCloseTo(optimum, 5);
    // The paper stops at 1e-6, and counts no steps within a subproblem.
    expect(iterations).toBeLessThanOrEqual((method === "sqp" ? 1 : 3) * (printed + 4));
  });

  test("ends exactly on the active bounds of controls and states", async () => {
    const { status, phases } = await solve(swing(), { method });
    const { u, v } = phases[0].values;
    expect(status).toBe("optimal");
    for (const [series, bound] of [
      [u, 1.3],
      [u, -0.7],
      [v, 0.9],
    ]) {
      const near = [...series].filter((value) => Math.abs(value - bound) < 1e-6);
      expect(near.length).toBeGreaterThan(1);
      expect(new Set(near)).toEqual(new Set([bound]));
    }
  });

  test("gives the same bits on one and two threads", async () => {
    const solved = async (threads) => (await compiled(swing(), { threads, partitions: 3 })).solve({ method });
    const [one, two] = [await solved(1), await solved(2)];
    expect(one.status).toBe("optimal");
    expect(two.phases).toEqual(one.phases);
  });

  test("warm-starts the default method and is warm-started by it, stored or not", async () => {
    const solver = await compiled(swing());
    const initial = { x: 0.002 };
    const cold = solver.solve({ initial });
    for (const [from, to] of [
      [method, undefined],
      [undefined, method],
      [method, method],
    ]) {
      const first = solver.solve({ method: from });
      for (const warmStart of [first, loadSolution(JSON.stringify(first))]) {
        expect(solver.solve({ method: to, warmStart }).iterations).toBeLessThanOrEqual(2);
        const moved = solver.solve({ method: to, warmStart, initial });
        expect(moved.status).toBe("optimal");
        expect(moved.objective).toBeCloseTo(cold.objective, 6);
        expect(moved.iterations).toBeLessThan(cold.iterations);
      }
    }
  });

  test("reports a flight that is too short as infeasible", async () => {
    expect((await solve(swing(2), { method })).status).toBe("infeasible");
  });

  test("gets past constraints whose first linearization is inconsistent", async () => {
    // At the guess, the linearized constraint asks for x ≥ 20.
    const problem = {
      variables: { x: { guess: 0.1, min: 0, max: 3 } },
      objective: ({ x }) => x ** 2,
      constraints: ({ x }) => ({ outside: atLeast(x ** 2, 4) }),
    };
    expect((await minimize(problem, { method })).values.x).toBeCloseTo(2, 7);
  });

  test("needs no independent constraints", async () => {
    const twice = {
      variables: { x: { guess: [2, 0.5] } },
      objective: ({ x: [a, b] }) => a + b,
      constraints: ({ x: [a, b] }) => ({ circle: equal([a * a + b * b, 3 * (a * a + b * b) - 4], 2) }),
    };
    expect((await minimize(twice, { method })).objective).toBeCloseTo(-2, 7);
  });

  test("leaves a saddle point", async () => {
    const saddle = {
      variables: { x: { guess: [0, 0], min: -1, max: 1 } },
      objective: ({ x: [a, b] }) => a * a - b * b,
    };
    const { status, objective } = await minimize(saddle, { method });
    expect([status, objective]).toEqual(["optimal", expect.closeTo(-1, 12)]);
  });

  test("reports an unbounded problem", async () => {
    const slope = { variables: { x: { guess: 1, min: 0 } }, objective: ({ x }) => -x };
    expect((await minimize(slope, { method })).status).toBe("unbounded");
  });

  test("stops at the iteration limit, within the bounds", async () => {
    const { status, iterations, phases } = await solve(swing(), { method, maxIterations: 2 });
    expect([status, iterations]).toEqual(["iteration-limit", 2]);
    expect(Math.max(...phases[0].values.v)).toBeLessThanOrEqual(0.9);
  });

  test.each(["bfgs", "sr1"])("works with the Hessian from %s", async (hessian) => {
    const [exact, estimated] = [await solve(swing()), await solve(swing(), { method, hessian })];
    expect(estimated.status).toBe("optimal");
    expect(estimated.objective).toBeCloseTo(exact.objective, 6);
  });
});

test("SQP takes whole steps where the plain step raises both cost and violation", async () => {
  // Nocedal and Wright's example 18.1.
  const maratos = {
    variables: { x: { guess: [Math.cos(0.3), Math.sin(0.3)], scale: 1 } },
    objective: ({ x: [a, b] }) => 2 * (a ** 2 + b ** 2 - 1) - a,
    constraints: ({ x: [a, b] }) => ({ circle: equal(a ** 2 + b ** 2, 1) }),
  };
  const lengths = [];
  const { objective } = await minimize(maratos, { method: "sqp", onIteration: (it) => lengths.push(it.stepLength) });
  expect(objective).toBeCloseTo(-1, 7);
  expect(new Set(lengths.slice(1))).toEqual(new Set([1]));
});

test("SQP's factorizations hardly grow with the number of bounds that change", async () => {
  const dash = phase({
    states: { x: { initial: 0, final: 1 }, v: { initial: 0, final: 0 } },
    controls: { a: { min: -1, max: 1 } },
    duration: { guess: 3 },
    stages: 1000,
    dynamics: ({ v, a }) => ({ x: v, v: a }),
    runningCost: () => 1,
  });
  const { objective, stats, phases } = await solve(dash, { method: "sqp", threads: 1 });
  expect(objective).toBeCloseTo(2, 7);
  expect(phases[0].values.a.filter((a) => Math.abs(a) === 1).length).toBeGreaterThan(995);
  expect(stats.factorizations).toBeLessThan(200);
});
