import { atMost, compile, equal, loadSolution, problem, solve } from "apsis";
import { describe, expect, test } from "vitest";
import { HESSIANS } from "../../../src/methods/hessians/choice.ts";
import { METHODS } from "../../../src/methods/methods.ts";
import { expectNear, expectOptimum, expectSolution, glide, TO_ONE } from "./support.mjs";

/** ẋ = z, where z + z³ = gain·u. Reaching x = 1 evenly takes z = 1, and so u = 2 / gain. */
const geared = (changes) =>
  glide({
    states: TO_ONE,
    algebraics: { z: { unit: "m/s" } },
    parameters: { gain: 1 },
    dynamics: ({ z }) => ({ x: z }),
    equations: ({ z, u, gain }) => ({ gear: z + z ** 3 - gain * u }),
    ...changes,
  });
const EVEN = { objective: 4, z: [1, 1, 1, 1, 1], x: [0, 0.25, 0.5, 0.75, 1] };

test.each(Object.keys(METHODS))("%s solves a DAE", async (method) => {
  const { status, objective } = await solve(geared(), { method, tolerance: 1e-7 });
  expect([status, objective]).toEqual(["optimal", expect.closeTo(4, 4)]);
});

test.each(HESSIANS)("hessian: %s solves a DAE whose residuals read the algebraic", async (hessian) => {
  const model = geared({ runningCost: undefined, residuals: ({ z, u }) => [z, u] });
  expectSolution(await solve(model, { hessian }), { ...EVEN, objective: 2.5 }, 1e-5);
});

test("the result is the same on any number of threads, and from one solve to the next", async () => {
  const model = geared({ stages: 11, runningCost: ({ u, x, z }) => u * u + 9 * x * z * z });
  const [alone, shared] = await Promise.all([1, 2].map((threads) => compile(model, { threads, partitions: 3 })));
  const first = alone.solve();
  alone.solve({ parameters: { gain: 3 } });
  expect(first.status).toBe("optimal");
  for (const solver of [alone, shared]) expect(solver.solve().phases).toEqual(first.phases);
  await shared.close();
});

test("algebraics are stored, warm a start on any grid, and have sensitivities", async () => {
  const solver = await compile(geared());
  const solution = solver.solve();
  const warmStart = loadSolution(JSON.stringify(solution));
  expect(warmStart.phases[0].units).toEqual({ z: "m/s" });
  expect(solver.solve({ warmStart }).iterations).toBeLessThan(2);
  expectSolution(await solve(geared(), { warmStart, stages: 2 }), { objective: 4, z: [1, 1, 1] });
  // With z = 1 − x₀, the objective is (z + z³)² / gain².
  const byStart = solver.sensitivity(solution, { initial: { x: 1 } });
  expectNear([byStart.objective, byStart.phases[0].values.z], [-16, -1, -1, -1, -1, -1], 1e-5);
  expectNear(solver.sensitivity(solution, { parameters: { gain: 1 } }).objective, -8, 1e-5);
});

test.each([2, -2])("the guess %i picks the root", async (guess) => {
  const model = geared({
    states: { x: { initial: 0 } },
    algebraics: { z: { guess } },
    equations: ({ z, t }) => ({ square: z * z - (1 + t) ** 2 }),
  });
  const sign = Math.sign(guess);
  const solution = await expectOptimum(model, { objective: 0, z: [1, 1.25, 1.5, 1.75, 2].map((z) => sign * z) });
  expectNear([solution.at(0.6).z, solution.at(0.6).x], [sign * 1.6, sign * 0.78], 1e-9);
});

test.each([
  ["where the equations are singular", ({ z, u }) => ({ cube: z ** 3 - u }), 1, 1],
  ["far up an exponential", ({ z, u }) => ({ diode: z - Math.exp(100 * (u - z)) }), 3, 1],
])("an algebraic whose default guess lies %s finds its root", async (_, equations, guess, objective) => {
  await expectOptimum(geared({ controls: { u: { guess } }, equations }), { ...EVEN, objective });
});

test.each([undefined, 1e-20])(
  "an algebraic that is zero by symmetry does no harm, with the scale %o",
  async (scale) => {
    const algebraics = { z: {}, twin: {}, gap: { scale } };
    const equations = ({ z, twin, gap, u, x }) => ({
      gear: z + z ** 3 - u + gap,
      twin: (twin * (1 + twin * twin) * (3 + x)) / 7 - (u * (3 + x)) / 7,
      gap: 0.3 * (z - twin) - gap,
    });
    await expectOptimum(geared({ controls: { u: { guess: 0.7 } }, algebraics, equations }), EVEN);
  },
);

test("a guess from which some stages run away is mended", async () => {
  const states = { x: { initial: 0, final: 0, guess: 500 } };
  const model = glide({ states, integrator: "radau", dynamics: ({ x, u }) => ({ x: x * x + u }) });
  await expectOptimum(model, { objective: 0 });
});

test("at the last node an algebraic uses the last held control, and its constraints hold", async () => {
  // z = u·t, so each stage's control is limited at its start, but the last one's at its end.
  const model = geared({
    states: { x: { initial: 0 } },
    controls: { u: { max: 5 } },
    dynamics: ({ u }) => ({ x: u }),
    equations: ({ z, u, t }) => ({ load: z - u * t }),
    constraints: ({ z }) => ({ load: atMost(z, 1) }),
    runningCost: undefined,
    finalCost: ({ x }) => -x,
  });
  await expectOptimum(model, { objective: -3, u: [5, 4, 2, 1, 1], z: [0, 1, 1, 0.75, 1] });
});

test("a limit on an algebraic that the pinned states determine is skipped at the first node", async () => {
  const model = geared({
    states: { x: { initial: 10 } },
    dynamics: ({ u }) => ({ x: u }),
    equations: ({ z, x }) => ({ gear: z + z ** 3 - x }),
    constraints: ({ z }) => ({ low: atMost(z, 1) }),
  });
  const { warnings } = await expectOptimum(model, { objective: 256, z: [2, 1, 1, 1, 1] }, 1e-3);
  expect(warnings).toEqual([expect.stringMatching(/low is violated by 1 at the first node/)]);
});

test("a handover, an integral and a link read algebraics", async () => {
  const first = geared({
    name: "first",
    states: { x: { initial: 0 } },
    integrals: { way: { of: ({ z }) => z, min: 1, max: 1 } },
    handover: ({ z, x }) => ({ x: x + 2 * z }),
    stages: 1,
  });
  const second = glide({ name: "second", states: { x: {} } });
  const links = ({ first, second }) => ({ back: equal(second.final.x, first.initial.z) });
  await expectOptimum(problem({ phases: [first, second], links }), { objective: 8, x: [3, 2.5, 2, 1.5, 1] });
});

test("a kink in the running cost is lifted at each point of a Radau step", async () => {
  // x falls at the most speed until it is 0, at a node, and stays there.
  const model = geared({
    states: { x: { initial: 0.5 } },
    controls: { u: { min: -2, max: 2 } },
    substeps: 2,
    runningCost: ({ x, z }) => Math.abs(x) + 0.1 * Math.abs(z),
  });
  await expectOptimum(model, { objective: 0.125 + 0.05, x: [0.5, 0.25, 0, 0, 0] });
});

describe("a wrong DAE is refused", () => {
  const pair = { a: {}, b: {} };
  const dynamics = ({ u }) => ({ x: u });
  test.each([
    [
      { equations: ({ z, u }) => ({ one: z - u, two: [z, z] }) },
      /more equations \(3\) than there are algebraics \(1: "z"\)/,
    ],
    [{ algebraics: { z: {}, w: { size: 2 } } }, /fewer equations \(1\).*"w\[1\]"/],
    [{ equations: ({ x, t }) => ({ track: x - t }) }, /cannot be solved for "z".*"track".*index may be above 1/],
    [
      { algebraics: pair, dynamics, equations: ({ a, x }) => ({ p: a - x, q: a * a - 1 }) },
      /solved for "b".*index may be above 1/,
    ],
    [
      { algebraics: pair, dynamics, equations: ({ a, b, x }) => ({ p: a + 0.1 * b - 1, q: 3e8 * a + 3e7 * b - x }) },
      /solved for "b".*singular.*index may be above 1/,
    ],
    [{ equations: ({ z }) => z }, /equations returns a single number. It must return a record/],
    [{ equations: ({ z }) => ({ gear: equal(z, 1) }) }, /equations.gear is a constraint/],
    [{ equations: ({ zz }) => ({ gear: zz }) }, /equations reads "zz"/],
    [{ dynamics: ({ z }) => ({ x: z, z: 1 }) }, /returns "z", which is no state/],
    [{ equations: undefined }, /algebraics has no equations/],
    [{ algebraics: undefined }, /equations has no algebraics/],
    [{ integrator: "rk4" }, /"rk4", which cannot solve for algebraics/],
    [{ dynamics: undefined, step: ({ z }) => ({ x: z }) }, /algebraics need dynamics/],
    [{ algebraics: { z: { min: 0 } } }, /Limit it in constraints/],
    [{ algebraics: { u: {} } }, /has the name of one of the controls/],
    [{ outputs: ({ z }) => ({ z }) }, /already in the solution/],
  ])("%#: %o", async (changes, message) => {
    await expect(async () => solve(geared(changes))).rejects.toMatchObject({
      name: "ModelError",
      message: expect.stringMatching(message),
    });
  });

  test("but not one whose equations differ in size by twenty orders", async () => {
    const equations = ({ a, b, u }) => ({ p: 1e10 * (a + b - u), q: 1e-10 * (a - b) });
    await expectOptimum(geared({ algebraics: pair, dynamics: ({ a }) => ({ x: a }), equations }), { objective: 4 });
  });
});

test("equations with no root end in an evaluation error that says so", async () => {
  const { status, message } = await solve(
    geared({ algebraics: { z: { guess: 1 } }, equations: ({ z, u }) => ({ none: z * z + u * u + 1 }) }),
  );
  expect([status, message]).toEqual([
    "evaluation-error",
    expect.stringMatching(/Radau step finds no solution.*no root.*stage 0/),
  ]);
});
