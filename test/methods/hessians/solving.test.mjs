import { atLeast, compile, equal, external, minimize, solve } from "apsis";
import { describe, expect, test } from "vitest";
import brachistochrone from "../../../problems/brachistochrone.ts";
import pendulum from "../../../problems/pendulum-design.ts";
import { REFERENCES } from "../../problems/references.mjs";

const APPROXIMATE = ["bfgs", "sr1", "gauss-newton", "structured-secant"];
const METHODS = ["augmented-lagrangian", "interior-point", "sqp", "stabilized-lcl", "multiplier"];

function expectOptimum({ status, message, objective }, [reference, tolerance]) {
  expect(status, message).toBe("optimal");
  expect(Math.abs(objective / reference - 1)).toBeLessThan(tolerance);
}

describe.each(APPROXIMATE)("%s", (hessian) => {
  test.each([
    ["brachistochrone", brachistochrone],
    ["pendulum-design", pendulum],
  ])("solves %s under several methods, and a cold solve repeats to the bit", async (name, model) => {
    const solver = await compile(model, { hessian, threads: 1 });
    const first = solver.solve();
    for (const method of METHODS) expectOptimum(solver.solve({ method }), REFERENCES[name]);
    expectOptimum(solver.solve({ warmStart: first }), REFERENCES[name]);
    expect(solver.solve().phases).toEqual(first.phases);
  });

  test("leaves a saddle point that every step leads to", async () => {
    const saddle = {
      variables: { x: { guess: 1 }, y: { guess: 0 } },
      objective: ({ x, y }) => x ** 2 + (y ** 2 - 1) ** 2,
    };
    const { status, values } = await minimize(saddle, { hessian });
    expect(status).toBe("optimal");
    expect(Math.abs(values.y)).toBeCloseTo(1, 6);
  });

  test("finds that a problem is infeasible", async () => {
    const apart = {
      variables: { x: { guess: 1 }, y: { guess: 2 } },
      residuals: ({ x, y }) => [x, y],
      constraints: ({ x, y }) => ({ circle: equal(x ** 2 + y ** 2, 1), line: atLeast(x + y, 3) }),
    };
    expect((await minimize(apart, { hessian })).status).toBe("infeasible");
  });
});

test("the bits do not depend on the threads", async () => {
  for (const hessian of ["sr1", "structured-secant"]) {
    const one = await solve(pendulum, { hessian, threads: 1, partitions: 3 });
    expect((await solve(pendulum, { hessian, threads: 2, partitions: 3 })).phases).toEqual(one.phases);
  }
});

test("feedback gains come from the true Hessian", async () => {
  const gains = [];
  for (const hessian of ["exact", "bfgs"]) {
    const solver = await compile(pendulum, { hessian, threads: 1 });
    gains.push(solver.gains(solver.solve())[0].gains[20][0]);
  }
  for (const [j, gain] of gains[0].entries()) expect(gains[1][j] / gain).toBeCloseTo(1, 4);
});

test("a wrong name is refused, and so is a change after compiling", async () => {
  await expect(solve(pendulum, { hessian: "bgfs" })).rejects.toThrow(/hessian.*"bfgs"/);
  const solver = await compile(brachistochrone, { threads: 1 });
  expect(() => solver.solve({ hessian: "bfgs" })).toThrow(/hessian/);
});

describe("a black box chooses", () => {
  async function callsOf(size, hessian) {
    let calls = 0;
    const box = external((x) => {
      calls++;
      return x.reduce((sum, entry, i) => sum + Math.cosh(entry - i / size) + 0.1 * (entry * x[0]) ** 2, 0);
    });
    const problem = { variables: { x: { size, guess: 2 } }, objective: ({ x }) => box(x) };
    expect((await minimize(problem, { hessian })).status).toBe("optimal");
    return calls;
  }

  test("differences when it has few inputs", async () => {
    expect(await callsOf(2)).toBe(await callsOf(2, "exact"));
  });

  test("rank-one updates, and fewer calls, when it has many", async () => {
    const chosen = await callsOf(12);
    expect(chosen).toBe(await callsOf(12, "sr1"));
    expect(chosen).toBeLessThan(await callsOf(12, "exact"));
  });
});
