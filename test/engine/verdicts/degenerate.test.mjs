import { atLeast, atMost, compile, equal, phase } from "apsis";
import { describe, expect, test } from "vitest";
import { expectOptimum, mover, solved, squares } from "./support.mjs";

describe("a state with no room at its bound", () => {
  const store = {
    states: { stock: { initial: 0, min: 0 } },
    controls: { sell: { min: 0, max: 1 } },
    stages: 12,
    step: ({ stock, sell, k }) => ({ stock: stock + (k < 3 ? 0 : 1) - sell }),
    runningCost: ({ sell }) => -sell,
  };

  test.each(["augmented-lagrangian", "interior-point"])("ends within the true bound, by %s", async (method) => {
    const { phases, violation } = await expectOptimum(store, -9, 1e-6, { method });
    expect(Math.min(...phases[0].values.stock)).toBeGreaterThanOrEqual(0);
    expect(violation).toBeLessThan(1e-7);
  });

  test("stays within it at any limit, and leaves the solver as it was", async () => {
    const solver = await compile(phase(store));
    const whole = solver.solve();
    for (let maxIterations = 5; maxIterations < whole.iterations; maxIterations += 2)
      expect(Math.min(...solver.solve({ maxIterations }).phases[0].values.stock)).toBeGreaterThanOrEqual(0);
    expect(solver.solve().phases).toEqual(whole.phases);
    expect(solver.solve({ warmStart: whole })).toMatchObject({ status: "optimal", objective: expect.closeTo(-9, 5) });
  });

  test("as a constraint", () =>
    expectOptimum(
      { ...store, states: { stock: { initial: 0 } }, constraints: ({ stock }) => ({ held: atLeast(stock, 0) }) },
      -9,
    ));

  test("that stays at zero", () =>
    expectOptimum(
      mover(undefined, {
        states: { x: { initial: 0, final: 1 }, ill: { initial: 0, min: 0 } },
        dynamics: ({ ill, u }) => ({ x: u, ill: ill * (u - 1) }),
      }),
      1,
    ));

  test("two controls of which one must be zero", async () => {
    const battery = {
      states: { energy: { initial: 0, min: 0, max: 10 } },
      controls: { charge: { min: 0, max: 4 }, draw: { min: 0, max: 4 } },
      stages: 48,
      step: ({ energy, charge, draw }) => ({ energy: energy + 0.95 * charge - draw / 0.95 }),
      runningCost: ({ charge, draw, k }) => (30 + 20 * Math.sin(k / 2)) * (charge - draw),
    };
    // At positive prices the linear program never does both.
    const constraints = ({ charge, draw }) => ({ oneWay: atMost(charge * draw, 0) });
    await expectOptimum({ ...battery, constraints }, (await solved(battery)).objective);
  });
});

test.each([
  ["an equality", ({ x }) => ({ at: equal((x - 2) ** 2, 0) })],
  ["an inequality", ({ x }) => ({ facing: atLeast(Math.cos(x - 2), 1) })],
])("%s whose gradient vanishes where it holds", (_, finalConstraints) =>
  expectOptimum(mover({ initial: 0 }, { finalConstraints }), 4, 1e-4),
);

describe("a flat valley", () => {
  // The continuous cost is four times the height of the hill, whenever it is crossed.
  test("of the time at which a hill is crossed", () =>
    expectOptimum(
      mover({ initial: -1, final: 1 }, { duration: 30, stages: 150, dynamics: ({ x, u }) => ({ x: x - x ** 3 + u }) }),
      1,
      2e-3,
    ));

  test("that is a ring", () =>
    expectOptimum(
      {
        variables: { x: { guess: 1 }, y: { guess: 0.5 } },
        objective: ({ x, y }) => 1 + (x * x + y * y - 1) ** 2 + 1e-6 * x,
      },
      1 - 1e-6,
      1e-8,
    ));
});

describe("a path constraint on pinned values alone is skipped at the last node", () => {
  test("at the tip of a cone", async () => {
    const { warnings } = await expectOptimum(
      {
        states: { r: { initial: [3, 1, 10], final: [0, 0, 0] } },
        controls: { v: { size: 3 } },
        duration: 1,
        stages: 20,
        dynamics: ({ v }) => ({ r: v }),
        runningCost: ({ v }) => squares(v),
        constraints: ({ r }) => ({ cone: atMost(r[0] ** 2 + r[1] ** 2, r[2] ** 2) }),
      },
      110,
    );
    expect(warnings).toEqual([]);
  });

  test("with a warning if it is violated", async () => {
    const low = ({ x }) => ({ low: atMost(x, 0.97) });
    const { warnings } = await expectOptimum(mover({ initial: 0, final: 1 }, { constraints: low }), 1);
    expect(warnings).toEqual([expect.stringContaining("low is violated by 0.03 at the last node")]);
    expect((await solved(mover({ initial: 0, final: 1 }, { finalConstraints: low }))).status).toBe("infeasible");
  });
});

describe("end conditions that repeat an invariant", () => {
  /** A steady turn of 2.4 rad in 1 costs 5.76. */
  const turn = (stages, norm = 1, fields = {}) => ({
    states: {
      q: {
        initial: [1, 0, 0, 0],
        final: [Math.cos(1.2), 0, 0.6 * Math.sin(1.2), 0.8 * Math.sin(1.2)].map((e) => norm * e),
      },
    },
    controls: { w: { size: 3 } },
    duration: 1,
    stages,
    dynamics: ({ q: [s, x, y, z], w: [a, b, c] }) => ({
      q: [-x * a - y * b - z * c, s * a + y * c - z * b, s * b + z * a - x * c, s * c + x * b - y * a].map(
        (e) => e / 2,
      ),
    }),
    runningCost: ({ w }) => squares(w),
    ...fields,
  });

  test.each(["augmented-lagrangian", "interior-point", "sqp"])(
    "are optimal within the drift, by %s",
    async (method) => {
      const { warnings, violation } = await expectOptimum(turn(8), 5.76, 1e-4, { method });
      // In a step of half-angle θ, RK4 loses θ⁶/144 of the norm. One entry, at most 0.75, makes up for all of it.
      const drift = (8 * 0.15 ** 6) / 144;
      expect(violation).toBeGreaterThan(drift);
      expect(violation).toBeLessThan(3 * drift);
      expect(warnings).toEqual([expect.stringMatching(/^final q\[\d\] = .* is missed by .*invariant/)]);
    },
  );

  test("also where the path repeats it", () =>
    expectOptimum(turn(8, 1, { constraints: ({ q }) => ({ unit: equal(squares(q), 1) }) }), 5.76, 1e-4));

  test("and a stored solution of them is a warm start", async () => {
    const warmStart = JSON.parse(JSON.stringify(await solved(turn(8))));
    await expectOptimum(turn(8), 5.76, 1e-4, { warmStart });
  });

  test.each([1.00001, 1.001, 1.2])("conflict at a norm of %d, which is found quickly", async (norm) => {
    const { status, message, iterations } = await solved(turn(20, norm));
    expect([status, message]).toEqual(["infeasible", expect.stringMatching(/final q\[\d\]/)]);
    expect(iterations).toBeLessThan(250);
  });

  test("a target out of reach by less than the drift stays infeasible", async () => {
    // x' = x + u with u ≤ 0 ends at e at most, and two steps of RK4 end 9e-4 below that.
    const fields = { controls: { u: { max: 0 } }, stages: 2, dynamics: ({ x, u }) => ({ x: x + u }) };
    expect((await solved(mover({ initial: 1, final: Math.E - 1e-4 }, fields))).status).toBe("infeasible");
  });
});
