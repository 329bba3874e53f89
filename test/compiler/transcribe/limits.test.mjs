import { describe, expect, test } from "vitest";
import { atLeast, atMost, between, compile, equal, loadSolution, phase, problem, solve } from "../../../src/index.ts";

/** x′ = u from 0, as far as it goes. */
const push = (more) =>
  phase({
    states: { x: { initial: 0 } },
    controls: { u: {} },
    duration: 2,
    stages: 8,
    dynamics: ({ u }) => ({ x: u }),
    finalCost: ({ x }) => -x,
    ...more,
  });

async function optimum(model, options) {
  const solution = await solve(model, options);
  expect(solution.status, solution.message).toBe("optimal");
  return solution;
}
const sum = (values) => values.reduce((a, b) => a + b);

describe("a limit on a rate", () => {
  const ramp = (rate, more) => ({ u: { hold: "linear", initial: 0, rate, ...more } });

  test("holds on an uneven grid, and its multipliers add up to the slope of x = rT² / 2", async () => {
    const solution = await optimum(push({ controls: ramp({ max: 3 }), stages: undefined, grid: [0, 0.1, 0.5, 1] }));
    expect(solution.objective).toBeCloseTo(-6, 6);
    expect(sum(solution.multipliers[0].constraints["rate of u"])).toBeCloseTo(2, 5);
  });

  test("is for a unit of time when the duration is free", async () => {
    // Up at 1 for three quarters of T and down at 3: x = 3T² / 8.
    const controls = ramp({ min: -3, max: 1 }, { final: 0 });
    const states = { x: { initial: 0, final: 6 } };
    const model = push({ states, controls, duration: { guess: 1 }, finalCost: ({ t }) => t });
    expect((await optimum(model)).objective).toBeCloseTo(4, 6);
  });

  test("may differ by entry, and equal limits fix the slope", async () => {
    const controls = ramp({ min: [null, -1], max: [2, -1] });
    const solution = await optimum(push({ controls, dynamics: ({ u }) => ({ x: u[0] + u[1] }) }));
    expect(solution.objective).toBeCloseTo(-2, 6);
  });
});

describe("a limit on an integral", () => {
  const energy = (limits) => ({ energy: { of: ({ u }) => u ** 2, ...limits } });

  test.each([[{ max: 8 }], [{ min: 8, max: 8 }], [{ min: 1, max: 8 }]])("%o gives x = √(ET)", async (limits) => {
    const model = push({ controls: { u: { guess: 1 } }, integrals: energy(limits) });
    const solution = await optimum(model);
    expect(solution.objective).toBeCloseTo(-4, 6);
    expect(solution.multipliers[0].constraints.energy.at(-1)).toBeCloseTo(0.25, 5);
    expect(Object.keys(solution.phases[0].values)).toEqual(["x", "u"]);
    expect((await optimum(model, { warmStart: loadSolution(JSON.stringify(solution)) })).iterations).toBe(0);
  });

  test("is refined where the states alone would not ask for it", async () => {
    // ∫ p·e^(4t) = p (e⁸ − 1) / 4, which two stages overestimate by 5%.
    const integrals = { dose: { of: ({ p, t }) => p * Math.exp(4 * t), max: (Math.exp(8) - 1) / 4 } };
    const model = push({ controls: {}, parameters: { p: {} }, stages: 2, dynamics: ({ p }) => ({ x: p }), integrals });
    expect((await optimum(model, { refine: { tolerance: 1e-6 } })).parameters.p).toBeCloseTo(1, 5);
  });

  test("starts again in each phase", async () => {
    const [first, second] = [8, 2].map((max) => ({ integrals: energy({ max }) }));
    const phases = [push({ ...first, finalCost: undefined }), push({ ...second, states: { x: {} } })];
    expect((await optimum(problem({ phases }))).objective).toBeCloseTo(-6, 6);
  });

  test("is a sum in a discrete phase", async () => {
    const model = push({ dynamics: undefined, step: ({ x, u }) => ({ x: x + u }), integrals: energy({ max: 2 }) });
    expect((await optimum(model)).objective).toBeCloseTo(-4, 6);
  });

  test.each([
    ["held", { u: { min: -1, max: 1 } }, 1.5],
    // At 1 on four nodes, and at ½ on the fifth.
    ["linear", { u: { min: -1, max: 1, hold: "linear" } }, 1.4895833],
  ])("may rest on the kink of |u|, with a %s control", async (_, controls, distance) => {
    // Pushing pays (2 − t)·u, so all of the fuel goes first.
    const integrals = { ...energy({ max: 100 }), fuel: { of: ({ u }) => Math.abs(u), max: 1 } };
    const model = push({ controls, integrals, dynamics: ({ u, t }) => ({ x: (2 - t) * u }) });
    expect((await optimum(model)).objective).toBeCloseTo(-distance, 6);
  });

  test("may be a lower one, on a concave kink", async () => {
    const integrals = { credit: { of: ({ u }) => 1 - Math.abs(u), min: 1 } };
    const model = push({ controls: { u: { max: 1 } }, integrals, dynamics: ({ u, t }) => ({ x: (2 - t) * u }) });
    expect((await optimum(model)).objective).toBeCloseTo(-1.5, 6);
  });
});

describe("a declared grid", () => {
  const model = push({ controls: { u: { max: 1 } }, stages: undefined, grid: [0, 0.25, 1] });

  test("places the nodes, from the problem's start", async () => {
    expect((await optimum(problem({ phases: [model], start: -1 }))).phases[0].time).toEqual([-1, -0.5, 1]);
  });

  test("keeps its shape under the option stages", async () => {
    expect((await optimum(model, { stages: 4 })).phases[0].time).toEqual([0, 0.25, 0.5, 1.25, 2]);
  });
});

test("a kink's weight t is not taken to be positive when the problem starts before 0", async () => {
  const runningCost = ({ u, t }) => t * Math.abs(u);
  const model = push({
    controls: { u: { min: -1, max: 1, guess: 0.5 } },
    duration: 1,
    runningCost,
    finalCost: undefined,
  });
  expect((await optimum(problem({ phases: [model], start: -2 }))).objective).toBeCloseTo(-1.5, 6);
});

test.each([
  [{ grid: [0, 0.6, 0.5, 1], stages: 3 }, "grid is out of order: grid[2] is 0.5, after 0.6."],
  [{ grid: [0, 1, 2], stages: 2 }, "grid ends at 2. Its nodes are shares of the duration"],
  [{ grid: [0, 0.5, 1] }, "stages is 8, but the 3 nodes of grid make 2."],
  [
    { controls: { u: { rate: { max: 1 } } } },
    'controls.u.rate limits a control that jumps from stage to stage. Add hold: "linear".',
  ],
  [{ controls: { u: { hold: "linear", rate: { min: 2, max: 1 } } } }, "controls.u.rate.min is 2, above its max of 1."],
  [
    { controls: { u: { hold: "linear", size: 3, rate: { max: [1, 2] } } } },
    "rate.max has length 2, but its size is 3.",
  ],
  [{ integrals: { work: { of: () => 1 } } }, "integrals.work has no limit."],
  [{ integrals: { work: { max: 1 } } }, "integrals.work.of is missing."],
  [{ integrals: { work: { of: ({ v }) => v, max: 1 } } }, 'integrals.work.of reads "v"'],
  [{ parameters: { mass: { value: 1, min: 0 } } }, "A value fixes the parameter."],
  [{ parameters: { mass: { value: undefined, unit: "kg" } } }, "parameters.mass.value is missing."],
])("refusal %#", async (fields, message) => {
  await expect((async () => compile(push(fields)))()).rejects.toThrow(message);
});

describe("a soft constraint", () => {
  // Reaching x costs x² / 2 and earns 5x, less the price of passing 1.
  const priced = (finalConstraints, parameters) =>
    push({ parameters, runningCost: ({ u }) => u ** 2, finalCost: ({ x }) => -5 * x, finalConstraints });

  test.each([
    [({ x }) => ({ wall: atMost(x, 1, { soft: { quadratic: 1.5 } }) }), 2],
    [({ x }) => ({ wall: between(x, 0, 1, { soft: { quadratic: 1.5 } }) }), 2],
    [({ x }) => ({ wall: equal(x, 1, { soft: { linear: 0, quadratic: 1.5 } }) }), 2],
    [({ x }) => ({ wall: atLeast(x, 1, { soft: { quadratic: 1.5 } }) }), 5],
    [({ x }) => ({ wall: atMost(x, 1, { soft: { linear: 2, quadratic: 1.5 } }) }), 1.5],
    [({ x }) => ({ wall: atMost(x, 1, { soft: { linear: 5, quadratic: 1.5 } }) }), 1],
    [({ x }) => ({ wall: atMost(x, 1, { soft: { linear: 2 } }) }), 3],
    [({ x, weight }) => ({ wall: atMost(x, 1, { soft: { quadratic: weight } }) }), 2],
  ])("%# costs linear·r + quadratic·r²", async (constraints, x) => {
    expect((await optimum(priced(constraints, { weight: 1.5 }))).at(2).x).toBeCloseTo(x, 6);
  });

  test.each([
    [{}, "soft has no weight"],
    [{ quadratic: -1 }, "soft.quadratic is -1."],
    [{ quadratc: 1 }, 'Did you mean "quadratic"?'],
  ])("refuses %o", async (soft, message) => {
    await expect(compile(priced(({ x }) => ({ wall: atMost(x, 1, { soft }) })))).rejects.toThrow(message);
  });
});
