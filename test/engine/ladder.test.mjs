import { atLeast, compile, ModelError, minimize, phase, solve } from "apsis";
import { describe, expect, test } from "vitest";
import { expectOptimum, mover, quickest, solved, squares } from "./verdicts/support.mjs";

describe("a free duration does not collapse", () => {
  // From (x, v) the least time is v + 2√(x + v²/2). The stages cannot switch at the very instant.
  test.each([
    [5, 3, 1],
    [0, 1, 5],
    [0.1, 4, 3],
  ])("from x = %d and v = %d, guessed at %d", (x, v, guess) =>
    expectOptimum(quickest(x, v, { guess }, 40), v + 2 * Math.sqrt(x + (v * v) / 2), 2e-3),
  );
});

describe("a guess at which nothing can be gained to first order is left", () => {
  test("in a dead band", () =>
    expectOptimum(
      mover(
        { initial: 0, final: -2 },
        {
          controls: { u: { min: -10, max: 10 } },
          dynamics: ({ u }) => ({ x: Math.max(u - 1, 0) + Math.min(u + 1, 0) }),
        },
      ),
      9,
    ));

  test("at the zero of a cube", () =>
    expectOptimum(
      mover({ initial: 0, final: 2 }, { dynamics: ({ u }) => ({ x: u ** 3 }), runningCost: ({ u }) => u ** 6 }),
      4,
    ));

  test("through the middle of an obstacle", () =>
    // Two tangents and an arc, flown at a constant speed.
    expectOptimum(
      {
        states: { r: { initial: [0, 0], final: [10, 0] } },
        controls: { v: { size: 2 } },
        duration: 1,
        stages: 60,
        dynamics: ({ v }) => ({ r: v }),
        constraints: ({ r }) => ({ clear: atLeast((r[0] - 5) ** 2 + r[1] ** 2, 9) }),
        runningCost: ({ v }) => squares(v),
      },
      (8 + 6 * Math.asin(0.6)) ** 2,
      1e-3,
    ));
});

describe("the tries", () => {
  const impossible = quickest(1, 0, { guess: 1, max: 1.5 });
  const logged = async (fields, options) => {
    const log = [];
    return { log, solution: await solved(fields, { ...options, onIteration: (figures) => log.push(figures) }) };
  };

  test("are in the log and the message, and are the same every time", async () => {
    const { log, solution } = await logged(impossible);
    const attempts = [...new Set(log.map(({ attempt }) => attempt))];
    expect(attempts[0]).toBe("from the guess");
    expect(attempts).toEqual(expect.arrayContaining(["with a smaller barrier", "from random guess 1"]));
    expect(solution.status).toBe("infeasible");
    expect(solution.message).toMatch(/duration ≤ 1.5.* Other tries did no better: .*random guess.*smaller barrier/);
    expect(solution.iterations).toBe(log.at(-1).iteration);
    expect((await solved(impossible)).phases).toEqual(solution.phases);
  });

  test("end at the user's limits, and the first verdict stands", async () => {
    const { log } = await logged(impossible);
    const maxIterations = log.findLast(({ attempt }) => attempt === "from the guess").iteration + 5;
    expect(await solved(impossible, { maxIterations })).toMatchObject({
      status: "infeasible",
      iterations: maxIterations,
    });
    const onIteration = ({ iteration }) => iteration < maxIterations;
    expect(await solved(impossible, { onIteration })).toMatchObject({
      status: "infeasible",
      iterations: maxIterations,
    });
  });

  test("run in the background as they do here, and leave no hold behind", async () => {
    const solver = await compile(phase(quickest(5, 3, { guess: 1 })));
    const here = solver.solve();
    expect(here.message).toMatch(/This is the try with the durations held/);
    expect((await solver.solveAsync()).phases).toEqual(here.phases);
    expect(solver.solve({ initial: { x: 0.01, v: 0 } }).objective).toBeCloseTo(0.2, 6);
    await solver.close();
  });
});

describe("starts", () => {
  // The minima are the outer roots of 4x³ − 4x + 0.3 = 0.
  const wells = { variables: { x: { guess: 0.9 } }, objective: ({ x }) => (x * x - 1) ** 2 + 0.3 * x };

  test("finds the better of two optima, and counts them", async () => {
    expect((await minimize(wells)).values.x).toBeCloseTo(0.96015, 5);
    const { values, message } = await minimize(wells, { starts: 12 });
    expect(values.x).toBeCloseTo(-1.035579, 5);
    expect(message).toContain("12 starts found 2 distinct optima");
  });

  test("counts mirror images as two, and a convex problem's optimum as one", async () => {
    const either = mover({ initial: 0 }, { finalCost: ({ x }) => 10 * (x * x - 1) ** 2 });
    expect((await solved(either, { starts: 10 })).message).toContain("found 2 distinct optima");
    const convex = await expectOptimum(mover({ initial: 0, final: 3 }), 9, 1e-6, { starts: 5 });
    expect(convex.message).toContain("5 starts found 1 distinct optimum");
  });

  test("gives each start its own iterations, and all of them one time limit", async () => {
    expect((await minimize(wells, { starts: 12, maxIterations: 30 })).message).toContain("12 starts");
    expect(await minimize(wells, { starts: 1000, timeLimitMs: 0 })).toMatchObject({
      status: "time-limit",
      iterations: 0,
    });
  });

  test.each([0, 2.5, "3"])("refuses %j", (starts) =>
    expect(solve(phase(mover({ initial: 0 })), { starts })).rejects.toThrow(ModelError),
  );
});
