import { atLeast, atMost, between, compile, equal, problem, solve } from "apsis";
import { describe, expect, test } from "vitest";
import { expectNear, expectOptimum, expectSolution, glide, hop, TO_ONE } from "./support.mjs";

/** Each case is the changes to the model, and its optimum. */
function optima(title, make, cases) {
  describe(title, () => {
    test.each(Object.entries(cases))("%s", async (_, [changes, expected]) => {
      await expectOptimum(make(changes), expected);
    });
  });
}

const cart = {
  states: { x: { initial: 0, final: 1 }, v: { initial: 0, final: 0 } },
  dynamics: ({ v, u }) => ({ x: v, v: u }),
};
const farthest = { runningCost: undefined, finalCost: ({ x }) => -x };
const corridor = [Infinity, 1e20, 0.2, Infinity, Infinity];

optima("variables", glide, {
  "a held control": [{ states: TO_ONE }, { objective: 1, x: [0, 0.25, 0.5, 0.75, 1], u: [1, 1, 1, 1, 1] }],
  "a linear control": [
    { ...cart, controls: { u: { hold: "linear" } } },
    { objective: 12, u: [6, 3, 0, -3, -6] },
  ],
  "one stage": [
    { states: TO_ONE, stages: 1 },
    { objective: 1, u: [1, 1] },
  ],
  "one stage with a linear control": [
    { ...cart, stages: 1, controls: { u: { hold: "linear" } } },
    { objective: 12, u: [6, -6] },
  ],
  "no controls and nothing to choose": [
    { controls: undefined, dynamics: ({ t }) => ({ x: 2 * t }), runningCost: ({ x }) => x },
    { objective: 1 / 3 },
  ],
  "no controls and a free first state": [
    { states: { x: {} }, controls: undefined, dynamics: () => ({ x: 1 }), runningCost: ({ x }) => x * x },
    { objective: 1 / 12, x: [-0.5, -0.25, 0, 0.25, 0.5] },
  ],
  "no cost": [
    { states: TO_ONE, stages: 1, runningCost: undefined },
    { objective: 0, u: [1, 1] },
  ],
  "variables that nothing reads": [
    { states: { ...TO_ONE, y: {} }, controls: { u: {}, w: {} }, dynamics: ({ u }) => ({ x: u, y: 0 }) },
    { objective: 1 },
  ],
  "vectors with null pins and bounds": [
    {
      states: { x: { initial: [0, null, 1], final: [2, 5, null] } },
      controls: { u: { min: [null, null, 1] } },
      stages: 1,
      runningCost: ({ u }) => u.reduce((sum, entry) => sum + entry * entry, 0),
    },
    {
      objective: 5,
      x: [
        [0, 5, 1],
        [2, 5, 2],
      ],
    },
  ],
  "a vector of one": [
    { states: { x: { initial: [0], final: 1 } }, dynamics: ({ u }) => ({ x: [u] }) },
    { objective: 1 },
  ],
  "pins on a held control": [
    { states: TO_ONE, controls: { u: { initial: 0, final: 2 } } },
    { objective: 1.5, u: [0, 1, 1, 2, 2] },
  ],
  "pins on a held control's bounds": [
    { states: TO_ONE, controls: { u: { initial: 0, final: 2, min: 0, max: 2 } } },
    { objective: 1.5, u: [0, 1, 1, 2, 2] },
  ],
  "pins on a linear control": [
    { states: TO_ONE, stages: 2, controls: { u: { hold: "linear", initial: 0, final: 0, min: 0 } } },
    { objective: 4 / 3, u: [0, 2, 0] },
  ],
  "pins on a state's bounds": [{ states: { x: { ...TO_ONE.x, min: 0, max: 1 } } }, { objective: 1 }],
  "a state's bound at the last node": [
    { states: { x: { initial: 0, max: 1 } }, finalCost: ({ x }) => -10 * x },
    { objective: -9 },
  ],
  "a control whose min is its max": [{ controls: { u: { min: 2, max: 2 } } }, { objective: 4 }],
  "a linear control whose min is its max": [{ controls: { u: { min: 2, max: 2, hold: "linear" } } }, { objective: 4 }],
  "a state whose min is its max": [
    { states: { x: { min: 3, max: 3 } }, dynamics: ({ x, u }) => ({ x: u - x }) },
    { objective: 9 },
  ],
  "a parameter and a duration whose min is their max": [
    { parameters: { p: { min: 3, max: 3 } }, duration: { min: 2, max: 2 }, runningCost: ({ u, p }) => u * u + p },
    { objective: 6, p: 3, duration: 2 },
  ],
  "a free vector parameter": [
    {
      parameters: { p: { guess: [0, 0], max: [null, 1] } },
      finalCost: ({ p }) => (p[0] - 2) ** 2 + (p[1] - 3) ** 2,
    },
    { objective: 4, p: [2, 1] },
  ],
  "a free duration": [
    { states: TO_ONE, duration: { guess: 2 }, runningCost: ({ u }) => 4 + u * u },
    { objective: 4, duration: 0.5 },
  ],
  "least time": [
    { ...cart, controls: { u: { min: -1, max: 1 } }, duration: {}, runningCost: undefined, finalCost: ({ t }) => t },
    { objective: 2, u: [1, 1, -1, -1, -1] },
  ],
});

optima("costs and time", glide, {
  "t within a stage": [
    { controls: { u: { hold: "linear" } }, runningCost: ({ u, t }) => (u - 4 * t) ** 2 + t ** 3 },
    { objective: 0.25, u: [0, 1, 2, 3, 4] },
  ],
  "k, up to the last node": [
    { runningCost: ({ u, k }) => (u - [3, 1, 4, 1][k]) ** 2, finalCost: ({ k }) => k },
    { objective: 4, u: [3, 1, 4, 1, 1] },
  ],
  "rk6, which integrates a quintic exactly": [
    { integrator: "rk6", stages: 1, runningCost: ({ u, t }) => u * u + 6 * t ** 5 },
    { objective: 1 },
  ],
  substeps: [
    { states: { x: { initial: 1 } }, stages: 1, substeps: 40, dynamics: ({ x }) => ({ x }), finalCost: ({ x }) => x },
    { objective: Math.E },
  ],
  "costs at both ends that read a held control": [
    { initialCost: ({ u }) => -u, finalCost: ({ u }) => 2 * u },
    { objective: -5, u: [2, 0, 0, -4, -4] },
  ],
  "the same in one stage": [
    { stages: 1, initialCost: ({ u }) => -u, finalCost: ({ u }) => 3 * u },
    { objective: -1, u: [-1, -1] },
  ],
  "an initial cost on a free state": [
    { states: { x: { final: 2 } }, initialCost: ({ x }) => x * x },
    { objective: 2, u: [1, 1, 1, 1, 1] },
  ],
  "residuals beside a running cost": [{ residuals: ({ u }) => [u - 4, u] }, { objective: 6, u: [1, 1, 1, 1, 1] }],
  "a condition as a number": [{ runningCost: ({ u, k }) => (u - (k > 1)) ** 2 }, { objective: 0, u: [0, 0, 1, 1, 1] }],
  outputs: [
    { states: TO_ONE, stages: 2, outputs: ({ x, u, t, k }) => ({ sum: x + u, clock: [t, k] }) },
    {
      objective: 1,
      sum: [1, 1.5, 2],
      clock: [
        [0, 0],
        [0.5, 1],
        [1, 2],
      ],
    },
  ],
  "a saturation whose other side is infinite at the guess": [
    { states: TO_ONE, dynamics: ({ u }) => ({ x: u * Math.min(1, 5 / Math.abs(u)) }) },
    { objective: 1 },
  ],
});

optima("constraints", glide, {
  "on a held control, at the start of each stage alone": [
    { ...farthest, constraints: ({ u, t }) => ({ limit: atMost(u, 1 - t) }) },
    { objective: -0.625, u: [1, 0.75, 0.5, 0.25, 0.25] },
  ],
  "on a linear control, at the last node too": [
    { ...farthest, controls: { u: { hold: "linear" } }, constraints: ({ u, t }) => ({ limit: atMost(u, 1 - t) }) },
    { objective: -0.5, u: [1, 0.75, 0.5, 0.25, 0] },
  ],
  "on a state, at the last node too": [{ constraints: ({ x, t }) => ({ ahead: atLeast(x, t * t) }) }, { objective: 1 }],
  "an equality along the path": [
    { constraints: ({ x, t }) => ({ track: equal(x, t * t) }) },
    { objective: 21 / 16, x: [0, 1 / 16, 0.25, 9 / 16, 1] },
  ],
  "at both ends, on a held control": [
    {
      initialConstraints: ({ u }) => ({ kick: atLeast(u, 2) }),
      finalConstraints: ({ u }) => ({ brake: equal(u, -4) }),
    },
    { objective: 5, u: [2, 0, 0, -4, -4] },
  ],
  "on a free first state": [
    { states: { x: { final: 0 } }, initialConstraints: ({ x }) => ({ start: between(x, 2, 3) }) },
    { objective: 4 },
  ],
  "a period, by way of a parameter": [
    {
      states: { x: {} },
      parameters: { start: {} },
      dynamics: ({ u }) => ({ x: u - 1 }),
      initialCost: ({ x }) => (x - 3) ** 2,
      initialConstraints: ({ x, start }) => ({ leaves: equal(x, start) }),
      finalConstraints: ({ x, start }) => ({ returns: equal(x, start) }),
    },
    { objective: 1, start: 3 },
  ],
  "arrays of values, of limits and of constraints": [
    {
      finalConstraints: ({ x }) => ({
        values: atLeast([x, 2 * x], 1),
        limits: between(x, [0, 2], [9, Infinity]),
        several: [atMost(x, 5), atLeast(x, 1.5)],
      }),
    },
    { objective: 4 },
  ],
  "one moving limit and one fixed": [
    { ...farthest, constraints: ({ u, k }) => ({ band: between(u, -1, k) }) },
    { objective: -1.5 },
  ],
  "a number as the value, and an unknown as the limit": [
    { finalConstraints: ({ x }) => ({ reach: atMost(2, x) }) },
    { objective: 4 },
  ],
  "a limit that is a free parameter": [
    {
      states: TO_ONE,
      parameters: { peak: {} },
      runningCost: undefined,
      finalCost: ({ peak }) => peak,
      constraints: ({ u, peak }) => ({ within: between(u, -peak, peak) }),
    },
    { objective: 1, peak: 1 },
  ],
  "a limit on the final time": [
    { states: TO_ONE, duration: { guess: 1 }, finalConstraints: ({ t }) => ({ deadline: atMost(t, 4) }) },
    { objective: 0.25, duration: 4 },
  ],
  "limits that meet": [{ finalConstraints: ({ x }) => ({ at: between(x, 2, 2) }) }, { objective: 4 }],
  "the same equality twice": [
    { states: TO_ONE, finalConstraints: ({ x }) => ({ again: equal(2 * x, 2) }) },
    { objective: 1 },
  ],
  "constants, no limits, and none at all": [
    {
      states: TO_ONE,
      constraints: ({ x }) => ({ a: atMost(1, 2), b: equal(0 * x, 0), c: between(x, -Infinity, 1e20), d: undefined }),
      finalConstraints: () => ({}),
    },
    { objective: 1 },
  ],
  "a limit that is infinite at some nodes": [
    { states: TO_ONE, constraints: ({ x, k }) => ({ gate: atLeast(x, k === 2 ? 0.8 : -Infinity) }) },
    { objective: 1.36 },
  ],
  "a list of limits, some of them huge": [
    { states: TO_ONE, constraints: ({ x, k }) => ({ gate: atMost(x, corridor[k]) }) },
    { objective: 1.36 },
  ],
  "a soft limit that is infinite at some nodes": [
    { states: TO_ONE, constraints: ({ x, k }) => ({ gate: atMost(x, corridor[k], { soft: 100 }) }) },
    { objective: 1.36 },
  ],
  "a waypoint": [
    { states: TO_ONE, constraints: ({ x, k }) => ({ via: equal(k === 2 ? x : 0.8, 0.8) }) },
    { objective: 1.36 },
  ],
  "soft, and met": [{ finalConstraints: ({ x }) => ({ far: atLeast(x, 1, { soft: 3 }) }) }, { objective: 1 }],
  "soft, and missed": [{ finalConstraints: ({ x }) => ({ far: atLeast(x, 1, { soft: 1 }) }) }, { objective: 0.75 }],
  "a soft equality": [{ finalConstraints: ({ x }) => ({ at: equal(x, -1, { soft: 1 }) }) }, { objective: 0.75 }],
  "a soft band that moves, paid for at each stage": [
    { constraints: ({ u, k }) => ({ band: between(u, k + 2, 9, { soft: 0.5 }) }) },
    { objective: 6, u: [1, 1, 1, 1, 1] },
  ],
});

optima("discrete time", hop, {
  "costs are summed, and t counts stages": [{ states: TO_ONE }, { objective: 0.25, time: [0, 1, 2, 3, 4] }],
  "a duration sets t, and does not weigh the cost": [
    { duration: 2, runningCost: ({ u, t }) => (u - t) ** 2 + 1 },
    { objective: 4, u: [0, 0.5, 1, 1.5, 1.5] },
  ],
  "a step that forgets its state": [
    { step: ({ u }) => ({ x: u }), finalCost: ({ x }) => 2 * x },
    { objective: -1, x: [0, 0, 0, 0, -1] },
  ],
});

test("a constraint on pinned values is skipped at the first node, with a warning if it is violated", async () => {
  const model = glide({ constraints: ({ x }) => ({ clear: atLeast(x, 1), loose: atMost(x, 9) }) });
  const { warnings } = await expectOptimum(model, { objective: 4 });
  expect(warnings).toEqual([expect.stringContaining("clear")]);
});

test("fixed parameters change costs, limits and soft weights with no new code", async () => {
  const solver = await compile(
    glide({
      parameters: { range: [1, 9], price: 100, extra: 0 },
      finalCost: ({ extra }) => extra,
      finalConstraints: ({ x, range, price }) => ({ at: between(x, range[0], range[1], { soft: price }) }),
    }),
  );
  for (const [parameters, objective] of [
    [{}, 1],
    [{ range: [-3, -2], extra: 1 }, 5],
    [{ range: [2, 2] }, 4],
    [{ range: [-1e20, -3] }, 9],
    [{ price: 1 }, 0.75],
  ]) {
    expectSolution(solver.solve({ parameters }), { objective });
  }
});

describe("phases", () => {
  const chain = (...phases) => problem({ phases });
  const toOne = { states: { x: { final: 1 } } };

  test("a state is continuous, t runs on, and k starts again", async () => {
    const second = glide({ ...toOne, duration: 3, stages: 3, finalCost: ({ t, k }) => 10 * t + k });
    await expectOptimum(chain(glide(), second), { objective: 43.25, time: [1, 2, 3, 4], x: [0.25, 0.5, 0.75, 1] });
  });

  test("one phase can be used several times", async () => {
    const pushed = glide({ states: { x: {} }, finalCost: ({ x }) => -2 * x });
    await expectOptimum(chain(glide({ states: TO_ONE }), pushed, pushed), { objective: -8, u: [1, 1, 1, 1, 1] });
  });

  test("a handover makes a jump, and can read held controls, parameters and the time", async () => {
    const first = glide({ stages: 1, parameters: { p: 2 }, handover: ({ x, u, p, t }) => ({ x: x + u - p * t }) });
    await expectOptimum(chain(first, glide(toOne)), { objective: 9 / 5 });
  });

  test("states come and go: a new one is handed over, pinned or free", async () => {
    const first = glide({ states: TO_ONE, handover: ({ x }) => ({ a: [x, 2 * x] }) });
    const second = glide({
      states: { a: { size: 2 }, b: { initial: 4 }, c: { min: 5 } },
      controls: undefined,
      stages: 1,
      dynamics: () => ({ a: [1, 1], b: 1, c: 1 }),
      runningCost: undefined,
      finalCost: ({ c }) => c,
    });
    await expectOptimum(chain(first, second), { objective: 7, a: [1, 2, 2, 3], b: [4, 5], c: [5, 6] });
  });

  test("a pin in the next phase holds the state before it", async () => {
    await expectOptimum(chain(glide(), glide({ states: { x: { initial: 2, final: 1 } } })), { objective: 5 });
  });

  test("controls of the same name are apart, whatever their holds", async () => {
    const tracking = (target, hold, x) =>
      glide({
        states: { x },
        controls: { u: { hold } },
        runningCost: ({ u }) => (u - target) ** 2,
        finalCost: ({ u }) => (u - target) ** 2,
      });
    const model = chain(
      tracking(1, "linear", { initial: 0 }),
      tracking(2, "linear", {}),
      tracking(3, "zero", {}),
      tracking(4, "zero", {}),
    );
    await expectOptimum(model, { objective: 0, x: [6, 7, 8, 9, 10] });
  });

  test("a free parameter is shared, also across a phase that does not declare it", async () => {
    const wanting = (target) =>
      glide({ states: { x: {} }, parameters: { p: {} }, finalCost: ({ p }) => (p - target) ** 2 });
    await expectOptimum(chain(glide(), wanting(1), glide({ states: { x: {} } }), wanting(3)), { objective: 2, p: 2 });
  });

  test("t follows a free duration through later phases", async () => {
    const first = glide({ states: TO_ONE, duration: { guess: 2 } });
    const last = glide({ states: { x: {} }, runningCost: ({ u, t }) => u * u + 4 * t });
    const { phases } = await expectOptimum(chain(first, glide({ states: { x: {} } }), last), { objective: 10 });
    expectNear(phases[0].duration, 0.5);
  });

  test("a free duration can shrink to nothing", async () => {
    const idle = glide({
      duration: { guess: 1 },
      controls: undefined,
      dynamics: () => ({ x: 0 }),
      runningCost: () => 1,
    });
    await expectOptimum(chain(idle, glide(toOne)), { objective: 1, time: [0, 0.25, 0.5, 0.75, 1] });
  });

  test("partitions may cut anywhere among phases whose states differ in number and in scale", async () => {
    const first = glide({ states: TO_ONE, duration: { guess: 2 }, handover: ({ x }) => ({ r: [1e5 * x, 1e-3 * x] }) });
    const second = glide({
      states: { r: { guess: [1e5, 1e-3], final: [3e5, null] } },
      controls: { u: { hold: "linear" } },
      dynamics: ({ u }) => ({ r: [1e5 * u, 1e-3 * u] }),
      finalCost: ({ t }) => 4 * t,
    });
    for (const partitions of [2, 3, 10]) {
      const solution = await solve(chain(first, second), { threads: 1, partitions });
      expectSolution(solution, { objective: 12, u: [2, 2, 2, 2, 2] });
    }
  });

  test("continuous and discrete phases mix", async () => {
    const model = chain(glide(), hop({ states: { x: {} }, stages: 2 }), glide(toOne));
    await expectOptimum(model, { objective: 0.25, time: [3, 3.25, 3.5, 3.75, 4] });
  });
});
