import { atLeast, atMost, equal, minimize, phase, problem, solve, table } from "apsis";
import { describe, expect, test } from "vitest";
import goddard from "../../../problems/goddard.ts";
import { withinPatience } from "../../../src/solver/compile-limits.ts";

/** Rest to rest over `x.final` in 20 stages. */
const cart = (fields = {}, { x, v, u } = {}) =>
  phase({
    states: { x: { initial: 0, final: 1, unit: "m", ...x }, v: { initial: 0, final: 0, ...v } },
    controls: { u: { ...u } },
    duration: 1,
    stages: 20,
    dynamics: ({ v, u }) => ({ x: v, v: u }),
    runningCost: ({ u }) => u * u,
    ...fields,
  });
/** 12 d² / T³ · N² / (N² − 1) */
const EFFORT = (12 * 400) / 399;
const quickest = { duration: { guess: 1 }, runningCost: undefined, finalCost: ({ t }) => t };

const integrator = (fields) =>
  phase({
    states: { x: { initial: 0 } },
    controls: { u: {} },
    duration: 1,
    stages: 8,
    dynamics: ({ u }) => ({ x: u }),
    ...fields,
  });

const run = (model, options) => (model.variables ? minimize(model, options) : solve(model, options));

async function expectOptimum(model, objective) {
  const solution = await run(model);
  expect(solution.status).toBe("optimal");
  expect(Math.abs(solution.objective - objective)).toBeLessThanOrEqual(2e-6 * (Math.abs(objective) || 1));
  return solution;
}

describe("sizes need no scaling", () => {
  describe.each([1e-9, 1e-4, 1e6, 1e12])("at %d", (size) => {
    test("of length", () => expectOptimum(cart({}, { x: { final: size } }), EFFORT * size ** 2));
    test("of cost", () => expectOptimum(cart({ runningCost: ({ u }) => size * u * u }), EFFORT * size));
    test("of time", () => expectOptimum(cart({ duration: size }), EFFORT / size ** 3));
    test("of a free time", () =>
      expectOptimum(cart(quickest, { x: { final: size }, u: { min: -1, max: 1 } }), 2 * Math.sqrt(size)));
    test("of a minimum that the guess says nothing about", () =>
      expectOptimum({ variables: { x: {} }, objective: ({ x }) => 1 + (x / size - 3) ** 2 }, 1));
  });

  describe.each([1e3, 1e6, 1e10, 1e30])("with %d", (huge) => {
    const wide = { min: -huge, max: huge };
    test("for no bound", () => expectOptimum(cart({}, { x: wide, v: wide, u: wide }), EFFORT));
    test("for no upper bound, which makes the guess absurd", () =>
      expectOptimum(
        integrator({
          states: { x: { initial: 0, final: 2 } },
          controls: { u: { min: 0, max: huge } },
          runningCost: ({ u }) => u * u,
        }),
        4,
      ));
  });

  test("a guess that dips far below the ground of an exponential atmosphere", async () => {
    const dynamics = ({ x, v, u }) => ({ x: v, v: u + 1e-3 * Math.exp(-200 * x) });
    const guess = (s) => (s > 0.3 && s < 0.6 ? -1 : s);
    await expectOptimum(cart({ dynamics }, { x: { guess } }), (await solve(cart({ dynamics }))).objective);
  });
  test("a long chain of states that all start at zero", async () => {
    const rod = (scale) =>
      phase({
        states: { heat: { size: 30, initial: 0, scale } },
        controls: { u: { min: 0, max: 5 } },
        duration: 1,
        stages: 20,
        dynamics: ({ heat, u }) => ({
          heat: heat.map((x, i) => 5 * ((heat[i - 1] ?? u) - 2 * x + (heat[i + 1] ?? x)) - x ** 3),
        }),
        runningCost: ({ heat, u }) => heat.reduce((sum, x) => sum + (x - 1) ** 2, u * u),
      });
    expect((await expectOptimum(rod(), (await solve(rod(1))).objective)).iterations).toBeLessThan(25);
  });
  test("a guess ten million times too large", () =>
    expectOptimum(cart({}, { u: { guess: 1e7 }, v: { guess: -1e7 } }), EFFORT));
  test.each([1, 3, -2])("an unknown guessed at almost zero, beside one at %d", (y) =>
    expectOptimum(
      {
        variables: { x: { guess: 1e-10 }, y: { guess: y } },
        objective: ({ x, y }) => 1 + (x - 1) ** 2 + (y * y - 1) ** 2,
      },
      1,
    ),
  );
  test("a state that starts at almost zero, with nonlinear dynamics", async () => {
    const dynamics = ({ v, u }) => ({ x: Math.sinh(v), v: u - v * v });
    await expectOptimum(cart({ dynamics }, { v: { initial: 1e-9 } }), (await solve(cart({ dynamics }))).objective);
  });
  test("a state that starts at almost zero", () => expectOptimum(cart({}, { v: { initial: 1e-9 } }), EFFORT));
});

describe("degenerate problems solve", () => {
  test("unused unknowns", () =>
    expectOptimum(cart({ controls: { u: {}, w: {}, z: { min: 0 } }, parameters: { p: { guess: 1 } } }), EFFORT));
  test("repeated rows", () =>
    expectOptimum(
      cart({
        finalConstraints: ({ x, v }) => ({ a: equal(x, 1), b: equal(2 * x + v, 2), c: atMost(x, 1), d: atLeast(x, 1) }),
      }),
      EFFORT,
    ));
  test("a single feasible point", () => expectOptimum(cart({}, { u: { min: -4, max: 4 } }), 16));
  test("complementarity", () =>
    expectOptimum(
      {
        variables: { x: { guess: [0.5, 0.5], min: 0 } },
        objective: ({ x }) => (x[0] - 1) ** 2 + (x[1] - 1) ** 2,
        constraints: ({ x }) => ({ c: equal(x[0] * x[1], 0) }),
      },
      1,
    ));
  test("a start from which every linearization runs into a bound", () =>
    expectOptimum(
      {
        variables: { x: { guess: -2 }, a: { guess: 3, min: 0 }, b: { guess: 1, min: 0 } },
        objective: ({ x }) => x,
        constraints: ({ x, a, b }) => ({ c: equal(x * x - a, 1), d: equal(x - b, 0.5) }),
      },
      1,
    ));
  test("a norm whose optimum coasts on its tip", () =>
    expectOptimum(
      phase({
        states: { r: { initial: [0, 0], final: [3, 4] }, v: { initial: [0, 0], final: [0, 0] } },
        controls: { a: { size: 2 } },
        duration: 10,
        stages: 10,
        dynamics: ({ v, a }) => ({ r: v, v: a }),
        runningCost: ({ a }) => Math.hypot(...a),
      }),
      10 / 9,
    ));
  test("a step into NaN is shortened", () =>
    expectOptimum({ variables: { x: { guess: 30 } }, objective: ({ x }) => x - Math.log(x) }, 1));
});

describe("a saddle point is left", () => {
  test("with no constraint", () =>
    expectOptimum({ variables: { x: {}, y: {} }, objective: ({ x, y }) => x * x - y * y + y ** 4 }, -0.25));
  test("in a box", () =>
    expectOptimum({ variables: { x: { size: 2, min: -1, max: 1 } }, objective: ({ x }) => x[0] * x[1] }, -1));
  test("on a circle", () =>
    expectOptimum(
      {
        variables: { x: { guess: 1 }, y: {} },
        objective: ({ x }) => x,
        constraints: ({ x, y }) => ({ c: equal(x * x + y * y, 1) }),
      },
      -1,
    ));
  // A move by d costs d² + c(d² − 1)², which is least at d² = 1 − 1/2c. Among many unknowns, one direction curves down.
  test.each([20, 200, 1000].flatMap((stages) => [0.6, 2, 30, 1000].map((c) => [stages, c])))(
    "on %i stages, under a final cost of weight %f",
    (stages, c) =>
      expectOptimum(
        integrator({ stages, runningCost: ({ u }) => u * u, finalCost: ({ x }) => c * (x * x - 1) ** 2 }),
        1 - 1 / (4 * c),
      ),
  );
  // Nothing at the guess tells the unit of x, so its scaled curvature is next to none.
  test.each([1e4, 1e7, 1e10])("where an unknown is %d times its first scale", async (size) => {
    const well = (x) => 2 * ((x / size) ** 2 - 1) ** 2;
    const moved = { dynamics: ({ u }) => ({ x: size * u }), runningCost: ({ u }) => u * u };
    await expectOptimum(integrator({ ...moved, finalCost: ({ x }) => well(x) }), 7 / 8);
    await expectOptimum({ variables: { x: {}, y: {} }, objective: ({ x, y }) => 1 + (y - 1) ** 2 + well(x) }, 1);
  });
  test("but a valley of optima, whose curvature is rounding, is not", async () => {
    const objective = ({ x, y }) => 1 + 0.01 * x * x - 2 * 0.1 * 0.7 * x * y + 0.49 * y * y;
    const { values, status } = await minimize({ variables: { x: { guess: 7 }, y: { guess: 1 } }, objective });
    expect([status, values.x]).toEqual(["optimal", expect.closeTo(7, 3)]);
  });
  test.each([1, 3])("in every stage, with %i partitions", async (partitions) => {
    const { status, objective } = await solve(integrator({ runningCost: ({ u }) => (u * u - 1) ** 2 }), { partitions });
    expect([status, objective]).toEqual(["optimal", expect.closeTo(0, 7)]);
  });
  test("of the violation, where no first-order move goes sideways", async () => {
    const { status, violation } = await solve(
      phase({
        states: { x: { initial: 0, final: 0 }, y: { initial: 0, final: 1 }, heading: { initial: 0, final: 0 } },
        controls: { speed: {}, turn: {} },
        duration: 2,
        stages: 40,
        dynamics: ({ heading, speed, turn }) => ({
          x: speed * Math.cos(heading),
          y: speed * Math.sin(heading),
          heading: turn,
        }),
        runningCost: ({ speed, turn }) => speed ** 2 + turn ** 2,
      }),
    );
    expect([status, violation]).toEqual(["optimal", expect.closeTo(0, 7)]);
  });
});

describe("an infeasible problem ends at its least violation and names the conflict", () => {
  test("a target out of reach", async () => {
    const model = integrator({
      name: "dock",
      controls: { u: { min: -1, max: 1, unit: "m/s" } },
      finalConstraints: ({ x }) => ({ reach: atLeast(x, 2.5) }),
    });
    const { status, violation, message } = await solve(model);
    expect([status, violation]).toEqual(["infeasible", expect.closeTo(1.5, 4)]);
    expect(message).toBe(
      'Infeasible: in phase "dock", reach is missed by 1.5. It is held back by u ≤ 1 m/s in stages 0–7. ' +
        "Other tries did no better: from 2 random guesses and with a smaller barrier.",
    );
  });
  test("by a hair", async () => {
    const { status, message } = await solve(cart({}, { u: { min: -3.9999, max: 3.9999 } }));
    expect(status).toBe("infeasible");
    expect(message).toMatch(/final x = 1 is missed by 0\.0000\d+ m.*u ≤ .* in stages 0–9/);
  });
  test("bounds that the dynamics cannot keep", async () => {
    const { status, message } = await solve(
      cart({}, { x: { final: undefined, max: 0.1 }, v: { initial: 2, final: undefined }, u: { min: -1 } }),
    );
    expect(status).toBe("infeasible");
    expect(message).toMatch(/dynamics of .*x ≤ 0.1 m at nodes.*u ≥ -1/);
  });
  test("two constraints that contradict each other", async () => {
    const { status, violation, message } = await minimize({
      variables: { x: {} },
      objective: ({ x }) => x,
      constraints: ({ x }) => ({ above: atLeast(x, 1), below: atMost(x, -1) }),
    });
    expect([status, violation]).toEqual(["infeasible", expect.closeTo(1, 4)]);
    expect(message).toMatch(/above is missed by 1/);
    expect(message).toMatch(/below is missed by 1/);
  });
  test("across phases", async () => {
    const slow = (name, x) => integrator({ name, states: { x }, controls: { u: { max: 1 } } });
    const { status, message } = await solve(
      problem({ phases: [slow("first", { initial: 0 }), slow("second", { final: 3 })] }),
    );
    expect(status).toBe("infeasible");
    expect(message).toMatch(/in phase "second", final x = 3 is missed by 1\. .*of phase "first"/);
  });
});

test.each([
  ["u", integrator({ finalCost: ({ x }) => -x })],
  ["duration", integrator({ controls: { u: { min: 0, max: 1 } }, duration: { guess: 1 }, finalCost: ({ x }) => -x })],
  ["u", cart({ runningCost: ({ u }) => -u * u }, { x: { final: 0 } })],
  ["price", cart({ parameters: { price: { guess: 1 } }, finalCost: ({ price }) => -price })],
  ["x", { variables: { x: { guess: 1, min: 0 } }, objective: ({ x }) => -Math.log(x) }],
])("an unbounded problem names %s as running away", async (name, model) => {
  const { status, message } = await run(model);
  expect(status).toBe("unbounded");
  expect(message).toContain(`|${name}| has reached`);
});

test.each([
  [{ dynamics: ({ u, t }) => ({ x: u + Math.sqrt(0.7 - t) }) }, "dynamics gives NaN for the rate of x in stage 5"],
  [{ runningCost: ({ u }) => 1 / u }, "runningCost gives Infinity in stage 0"],
  [{ finalCost: ({ x }) => Math.log(x - 1) }, "finalCost gives NaN at the last node"],
  [
    { constraints: ({ x, k }) => ({ root: atMost(Math.sqrt(x + 2.5 - k), 3) }) },
    "constraints.root gives NaN in stage 3",
  ],
  [
    { states: { x: { initial: 1 } }, finalCost: ({ x }) => Math.asin(x) },
    "derivative by x is Infinity at the last node",
  ],
])("what is not finite at the guess is named: %#", async (fields, words) => {
  const { status, message } = await solve(integrator(fields));
  expect(status).toBe("evaluation-error");
  expect(message).toContain(words);
});

test("a jump is never called optimal", async () => {
  const { status } = await minimize({ variables: { x: { guess: 3 } }, objective: ({ x }) => (x > 1 ? x : 5 - x) });
  expect(status).toBe("stalled");
});

describe("a limit returns the best point so far", () => {
  test.each([0, 3, 6, 9])("after %i iterations", async (maxIterations) => {
    const log = [];
    const solution = await solve(goddard, { maxIterations, onIteration: (figures) => log.push(figures) });
    const rank = ({ violation }) => Math.max(violation, 1e-6);
    const [best] = log.toSorted((a, b) => rank(a) - rank(b) || a.objective - b.objective);
    expect([solution.status, solution.iterations, solution.objective]).toEqual([
      "iteration-limit",
      maxIterations,
      best.objective,
    ]);
    expect(-solution.phases[0].values.h.at(-1)).toBe(best.objective);
  });
  test("with no time", async () =>
    expect(await solve(goddard, { timeLimitMs: 0 })).toMatchObject({ status: "time-limit", iterations: 0 }));
  test("when the caller asks", async () => {
    const solution = await solve(goddard, { onIteration: ({ iteration }) => iteration < 4 });
    expect(solution).toMatchObject({
      status: "iteration-limit",
      iterations: 4,
      message: expect.stringContaining("on request"),
    });
  });
});

test("a limit that the pinned start breaks is skipped there, with one warning", async () => {
  const model = integrator({
    states: { x: { initial: 1.5 } },
    runningCost: ({ u }) => u * u,
    constraints: ({ x }) => ({ near: atMost(Math.max(x, 2 * x - 1.2), 1) }),
  });
  const { warnings } = await expectOptimum(model, 2);
  expect(warnings).toEqual([expect.stringContaining("near is violated by 0.8 at the first node")]);
});

test("only a solution outside a table is warned of", async () => {
  const drag = table({ name: "drag", axes: { mach: [0, 0.5, 1] }, values: [0, 0.25, 1] });
  const pulled = (pull) => integrator({ runningCost: ({ u }) => u * u, finalCost: ({ x }) => drag(x) - pull * x });
  expect((await expectOptimum(pulled(6), -5)).warnings).toEqual([
    expect.stringContaining('mach reaches 2 in table "drag" that covers 0 to 1'),
  ]);
  expect((await expectOptimum(pulled(2), -0.5)).warnings).toEqual([]);
});

test("a function that never returns is refused, though it is not traced", () => {
  const guess = () => {
    for (;;);
  };
  expect(() => withinPatience(guess, 50)).toThrow(/did not finish within 0.05 s/);
  expect(() => withinPatience(() => JSON.parse("{"))).toThrow(SyntaxError);
});
