import { atMost, minimize, phase, problem, solve } from "apsis";
import { describe, expect, test } from "vitest";
import { expectNear, expectSolution } from "../compiler/transcribe/support.mjs";
import { compiled } from "../support/solvers.mjs";

const { abs, hypot, max } = Math;

const REST_TO_REST = { x: { initial: 0, final: 5 }, v: { initial: 0, final: 0 } };
/** One burn of 5/9 in the first of ten stages, and one in the last, cover 5. */
const move = (changes) =>
  phase({
    states: { ...REST_TO_REST, used: { initial: 0 } },
    controls: { a: { min: -1, max: 1 } },
    duration: 10,
    stages: 10,
    dynamics: ({ v, a }) => ({ x: v, v: a, used: abs(a) }),
    finalCost: ({ used }) => used,
    ...changes,
  });
const PLANE = { r: { initial: [0, 0], final: [3, 4] }, v: { initial: [0, 0], final: [0, 0] } };
const rocket = (exhaust, changes, mass = 1) =>
  move({
    states: { ...PLANE, m: { initial: 2 * mass, min: mass } },
    controls: { thrust: { size: 2 } },
    dynamics: ({ v, m, thrust }) => ({ r: v, v: thrust.map((f) => f / m), m: -hypot(...thrust) / exhaust }),
    constraints: ({ thrust }) => ({ most: atMost(hypot(...thrust), 2 * mass) }),
    finalCost: ({ m }) => -m / mass,
    ...changes,
  });
const battery = (prices, stored = (power) => (power > 0 ? 0.9 * power : power / 0.9)) =>
  phase({
    states: { energy: { initial: 0, min: 0, max: 3.6 } },
    controls: { power: { min: -4, max: 4 } },
    parameters: { prices, kept: 0.9 },
    stages: prices.length,
    step: ({ energy, power, kept }) => ({ energy: energy + stored(power, kept) }),
    runningCost: ({ power, k, prices }) => prices[k] * power,
  });
const peaked = (changes) =>
  phase({
    states: { x: { initial: 0, final: 1 }, peak: { initial: 0 } },
    controls: { u: {} },
    stages: 10,
    step: ({ x, peak, u }) => ({ x: x + u, peak: max(peak, abs(u)) }),
    finalCost: ({ peak }) => peak,
    ...changes,
  });

/** The witness is the replay, which runs the model's own functions. */
function expectTrue(solution, objective, stageError = 1e-7) {
  if (objective === undefined) expect(solution.status, solution.message).toBe("optimal");
  else expectSolution(solution, { objective });
  expect(solution.verify().stageError).toBeLessThan(stageError);
}

describe("an optimum on a kink of the dynamics", () => {
  test.each([
    ["fuel as abs", move(), 10 / 9],
    [
      "fuel as a norm",
      move({
        states: { ...PLANE, used: { initial: 0 } },
        controls: { a: { size: 2, min: -1, max: 1 } },
        dynamics: ({ v, a }) => ({ r: v, v: a, used: hypot(...a) }),
      }),
      10 / 9,
    ],
    [
      "fuel under a fixed parameter, by substeps",
      move({ parameters: { isp: 2 }, substeps: 3, dynamics: ({ v, a, isp }) => ({ x: v, v: a, used: abs(a) / isp }) }),
      5 / 9,
    ],
    // The burns at the two ends are ramps of 1 s, whose centres are 28/3 s apart.
    ["a linear control", move({ controls: { a: { hold: "linear" } } }), 15 / 14],
    // The work is that of reaching the cruising speed of 5/9.
    ["work that is not regained", move({ dynamics: ({ v, a }) => ({ x: v, v: a, used: max(0, a * v) }) }), 25 / 162],
    // Buy 4 at 10, which fills it, and sell the 3.24 that come back at 50.
    ["a loss each way", battery([10, 20, 20, 50, 50, 12]), -122],
    ["the same by a parameter", battery([10, 20, 50, 12], (p, kept) => (p < 0 ? p / kept : kept * p)), -122],
    ["the same as two kinks", battery([10, 20, 50, 12], (p, kept) => kept * max(p, 0) - max(-p, 0) / kept), -122],
    [
      "a norm with weights",
      move({
        states: { ...PLANE, used: { initial: 0 } },
        controls: { a: { size: 2 } },
        dynamics: ({ v, a }) => ({ r: v, v: a, used: Math.sqrt(16 * a[0] * a[0] + 16 * a[1] ** 2) }),
      }),
      40 / 9,
    ],
    ["a norm with a guard", move({ dynamics: ({ v, a }) => ({ x: v, v: a, used: hypot(a, 1e-9) }) }), 10 / 9],
    ["a running peak", peaked(), 0.1],
    ["a peak that comes late", peaked({ constraints: ({ u, k }) => ({ slow: atMost(u, k < 5 ? 0.02 : 9) }) }), 0.18],
    [
      "fuel that is priced in a later phase",
      problem({
        phases: [
          move({ finalCost: undefined }),
          move({ states: { used: {} }, controls: {}, stages: 1, dynamics: () => ({ used: 0 }) }),
        ],
      }),
      10 / 9,
    ],
  ])("%s", async (_, model, objective) => expectTrue(await solve(model), objective));

  test("a falling mass gives the same optimum in any unit, and as a throttle above the norm", async () => {
    const throttled = rocket(4, {
      controls: { thrust: { size: 2 }, throttle: { min: 0, max: 2 } },
      dynamics: ({ v, m, thrust, throttle }) => ({ r: v, v: thrust.map((f) => f / m), m: -throttle / 4 }),
      constraints: ({ thrust, throttle }) => ({ cone: atMost(hypot(...thrust), throttle) }),
    });
    const { objective } = await solve(throttled);
    for (const mass of [1e-3, 1, 1e6]) expectTrue(await solve(rocket(4, {}, mass)), objective, 1e-5);
  });
});

describe("where waste would pay, the true dynamics hold", () => {
  test.each([
    // Paid 20 for 4 and 5 for 4, it sells 3.24 at 50 and at 40.
    ["a negative price", battery([10, -20, 50, 30, -5, 40]), -391.6],
    [
      "fuel that is not short",
      move({
        states: { ...REST_TO_REST, used: { initial: 0, max: 50 } },
        finalCost: undefined,
        runningCost: ({ a }) => a * a,
      }),
      10 / 33,
    ],
    [
      "a reward for the fuel",
      move({ states: { x: {}, v: {}, used: { initial: 0 } }, finalCost: ({ used }) => -used }),
      -10,
    ],
  ])("%s", async (_, model, objective) => expectTrue(await solve(model), objective));

  test("a lighter rocket is faster", async () => {
    const solution = await solve(rocket(40, { duration: { guess: 8 }, finalCost: ({ t }) => t }));
    expectTrue(solution, undefined);
    expect(solution.iterations).toBeLessThan(100);
    // At full thrust the mass falls by 1/20 in each second.
    expectNear(solution.phases[0].values.m.at(-1), 2 - solution.objective / 20, 2e-2);
  });

  test("but one that is short of fuel coasts", async () => {
    const solution = await solve(rocket(4, { stages: 30, duration: { guess: 8 }, finalCost: ({ t }) => t }));
    expectTrue(solution, undefined, 1e-6);
    const { m, thrust } = solution.phases[0].values;
    expectNear([m.at(-1), hypot(...thrust[16])], [1, 0]);
  });

  test("a solve that is cut short reports the violation of the true dynamics", async () => {
    const { status, violation, phases } = await solve(battery([-20, -20, -20]), { maxIterations: 8 });
    const { energy, power } = phases[0].values;
    const misses = [0, 1, 2].map((k) => abs(energy[k] + Math.min(0.9 * power[k], power[k] / 0.9) - energy[k + 1]));
    expect(status).toBe("iteration-limit");
    expect(max(...misses)).toBeGreaterThan(0.1);
    expectNear(violation, max(...misses));
  });
});

test("warm starts, stored or not, follow prices that change their sign", async () => {
  const [positive, negative] = [
    [10, 20, 20, 50, 50, 12],
    [10, -20, 50, 30, -5, 40],
  ];
  const solver = await compiled(battery(positive));
  const first = solver.solve();
  const second = solver.solve({ warmStart: first, parameters: { prices: negative } });
  expectTrue(second, -391.6);
  expectTrue(solver.solve({ warmStart: second }), -122);
  expectTrue(solver.solve({ warmStart: JSON.parse(JSON.stringify(second)) }), -122);
  expect(solver.solve({ warmStart: first }).iterations).toBeLessThan(3);
});

test("too little fuel is infeasible", async () => {
  const { status, message } = await solve(move({ states: { ...REST_TO_REST, used: { initial: 0, max: 0.5 } } }));
  expect(status).toBe("infeasible");
  expect(message).toMatch(/used ≤ 0.5/);
});

test("a kink in the time alone is left as it is", async () => {
  const dynamics = ({ v, a, t }) => ({ x: v, v: a * Math.min(1, 0.5 + t), used: a * a });
  const { kinds } = (await compiled(move({ dynamics }))).code.form;
  expect(kinds.flatMap(({ columns }) => columns.filter(({ role }) => role === "auxiliary"))).toEqual([]);
});

test("sensitivities see the relaxed kinks", async () => {
  const solver = await compiled(move());
  expectNear(solver.sensitivity(solver.solve(), { initial: { x: 1 } }).objective, -2 / 9, 1e-4);
});

test("a guide plans on the true dynamics", async () => {
  const states = { ...REST_TO_REST, used: { initial: 0, max: 50 } };
  const solver = await compiled(move({ states, finalCost: undefined, runningCost: ({ a }) => a * a }));
  const guide = solver.guidance();
  expectTrue(guide.nominal, 10 / 33);
  const { status, plan } = guide.update({ t: 1, state: { x: 0.1, v: 0.3, used: 0.3 } });
  expect(status).toBe("converged");
  expect(plan.verify().stageError).toBeLessThan(1e-7);
});

test("a cone's tip is reached with no stages too", async () => {
  const { status, objective } = await minimize({
    variables: { p: { size: 2 }, reach: { guess: 1 } },
    objective: ({ p, reach }) => reach + 0.01 * (p[0] ** 2 + p[1] ** 2),
    constraints: ({ p, reach }) => ({ cone: atMost(hypot(p[0] - 3, p[1] - 4), reach) }),
  });
  expect(status).toBe("optimal");
  expectNear(objective, 0.25);
});
