import { atLeast, atMost, between, compile, minimize } from "apsis";
import { describe, expect, test } from "vitest";
import { times } from "../../support/random.mjs";
import { expectNear, expectOptimum, expectSolution, glide, hop, TO_ONE } from "./support.mjs";

const { abs, hypot, max, min } = Math;

/** Two coordinates that end as near as they can to (3, 0.5); the cost is the squared miss. */
const plane = {
  states: { x: { initial: [0, 0] } },
  controls: { u: { size: 2 } },
  stages: 1,
  runningCost: undefined,
  finalCost: ({ x }) => (x[0] - 3) ** 2 + (x[1] - 0.5) ** 2,
};
const sumOfSizes = (x) => x.reduce((sum, entry) => sum + abs(entry), 0);

describe("an optimum on a kink", () => {
  test.each([
    ["abs of a control", { runningCost: ({ u }) => 3 * abs(u - 1) + u * u }, 1],
    ["max", { runningCost: ({ u }) => max(u, 2 - u, 0.5) }, 1],
    ["min, subtracted", { runningCost: ({ u }) => -min(u, 2 - u) / 4 }, -0.25],
    ["abs within max", { runningCost: ({ u }) => max(abs(u) + abs(u - 1), 3 - 2 * u) }, 1],
    ["a dead zone", { runningCost: ({ u }) => 5 * max(0, abs(u) - 1) - u }, -1],
    ["a conditional", { runningCost: ({ u }) => (u > 1 ? u - 1 : 1 - u) * 3 + u }, 1],
    ["a hinge as a conditional", { runningCost: ({ u }) => (2 * u <= 2 ? 0 : 3 * (u - 1)) - u }, -1],
    ["a weight that changes sign", { runningCost: ({ u, t }) => (0.5 - t) * abs(u - 5) + 9 * abs(u - 1) + u }, 1],
    ["two prices, as two kinks", { runningCost: ({ u }) => 3 * max(u - 1, 0) + min(u - 1, 0) - 2 * u + 3 }, 1],
    [
      "two prices by stage, as a conditional",
      { runningCost: ({ u, k }) => (u > 0 ? [3, 4, 5, 6][k] * u : [1, 0, -1, 1][k] * u) + (u - 1) ** 2 },
      1,
    ],
    ["a weight that grows with time", { runningCost: ({ u, t }) => (2 + t) * abs(u - 1) + u }, 1],
    ["a weight by stage", { runningCost: ({ u, k }) => [2, 3, 4, 5][k] * abs(u - 1) + u }, 1],
    ["a free duration", { duration: { min: 2, guess: 3 }, runningCost: ({ u }) => 3 * abs(u - 1) + u }, 2],
    ["a linear control", { controls: { u: { hold: "linear" } }, runningCost: ({ u, t }) => abs(u - t) + 1 }, 1],
    ["a state", { runningCost: ({ x, u, t }) => 50 * abs(x - t) + u * u }, 1],
    ["a state, by rk6", { integrator: "rk6", substeps: 2, runningCost: ({ x, t }) => abs(x - t) + 1 }, 1],
    [
      "a state and a control, over many stages of a free duration",
      { states: TO_ONE, stages: 60, duration: { guess: 3 }, runningCost: ({ x, u }) => max(x, 2) / 2 + abs(u) + u * u },
      3,
    ],
    ["a final cost", { finalCost: ({ x }) => 3 * abs(x - 1) }, 1],
    ["a final cost on a held control", { finalCost: ({ u }) => 3 * abs(u - 2) }, 1],
    ["an initial cost", { states: { x: { final: 1 } }, initialCost: ({ x }) => 3 * abs(x) }, 1],
    ["a free parameter", { parameters: { p: {} }, runningCost: ({ u, p }) => u * u + 3 * abs(p - 1) + p }, 1],
    ["abs in a constraint", { ...plane, constraints: ({ u }) => ({ box: atMost(u.map(abs), 1) }) }, 4],
    ["min in a constraint", { finalConstraints: ({ x, u }) => ({ both: atLeast(min(x, u), 1) }) }, 1],
    [
      "a sum in a constraint on controls",
      { ...plane, constraints: ({ u }) => ({ l1: atMost(sumOfSizes(u), 1) }) },
      4.25,
    ],
    ["a sum in a constraint on states", { ...plane, constraints: ({ x }) => ({ l1: atMost(sumOfSizes(x), 1) }) }, 4.25],
    [
      "a sum in a final constraint",
      { ...plane, finalConstraints: ({ x }) => ({ l1: atLeast(1, sumOfSizes(x)) }) },
      4.25,
    ],
    ["a sum between two limits", { ...plane, constraints: ({ u }) => ({ l1: between(sumOfSizes(u), -1, 1) }) }, 4.25],
    [
      "a sum in a soft constraint",
      { ...plane, constraints: ({ x }) => ({ l1: atMost(sumOfSizes(x), 1, { soft: 2 }) }) },
      3.25,
    ],
    [
      "a long sum in a constraint on states",
      {
        ...plane,
        states: { x: { size: 9, initial: 0 } },
        controls: { u: { size: 9 } },
        constraints: ({ x }) => ({ l1: atMost(sumOfSizes(x), 1) }),
      },
      4.25,
    ],
  ])("%s", async (_, changes, objective) => {
    await expectOptimum(glide(changes), { objective });
  });

  test("in discrete time", async () => {
    await expectOptimum(hop({ runningCost: ({ x, u }) => 3 * abs(x - 1) + abs(u) }), {
      objective: 4,
      u: [1, 0, 0, 0, 0],
    });
  });

  test("with no stages", async () => {
    const data = [1, 2, 7, 8, 30];
    const objective = ({ centre }) => sumOfSizes(times(5, (i) => centre - data[i]));
    const { status, values } = await minimize({ variables: { centre: {} }, objective });
    expect(status).toBe("optimal");
    expectNear(values.centre, 7);
  });
});

describe("a distance that is zero at the optimum", () => {
  const miss = ({ x }) => hypot(x[0] - 3, x[1] - 4);
  const flat = { ...plane, stages: 4, finalCost: undefined };
  const effort = ({ u }) => 0.01 * (u[0] ** 2 + u[1] ** 2);

  test.each([
    ["at the end", { runningCost: effort, finalCost: miss }, 0.25],
    ["at the start", { states: { x: { final: [0, 0] } }, runningCost: effort, initialCost: miss }, 0.25],
    ["along the way", { runningCost: ({ x, u, t }) => 9 * hypot(x[0] - 3 * t, x[1] - 4 * t) + effort({ u }) }, 0.25],
  ])("%s", async (_, changes, objective) => {
    await expectOptimum(glide({ ...flat, ...changes }), { objective });
  });

  test("in discrete time", async () => {
    const step = ({ x, u }) => ({ x: [x[0] + u[0], x[1] + u[1]] });
    await expectOptimum(hop({ ...flat, step, runningCost: (now) => miss(now) + effort(now) }), { objective: 5.25 });
  });

  test("under a fixed weight of either sign, or none", async () => {
    const finalCost = (now) => now.weight * miss(now);
    const solver = await compile(glide({ ...flat, parameters: { weight: 1 }, runningCost: effort, finalCost }));
    // Moving d toward the target costs d²/100 + weight·(5 − d).
    for (const weight of [1, 0.04, 0, -0.02]) {
      const objective = weight > 0.1 ? 0.25 : 5 * weight - 25 * weight ** 2;
      expectSolution(solver.solve({ parameters: { weight } }), { objective });
    }
  });
});

describe("a kink that lifting would falsify is left as it is", () => {
  test.each([
    ["a reward", { controls: { u: { guess: 0.5 } }, runningCost: ({ u }) => u * u - 2 * abs(u) }, -1],
    [
      "a conditional with a jump",
      { controls: { u: { guess: 3 } }, runningCost: ({ u }) => (u > 1 ? u - 9 : 0) + (u - 3) ** 2 },
      -6.25,
    ],
    ["a signed square", { states: TO_ONE, runningCost: ({ u }) => u * abs(u) }, 1],
    ["a floor on a size", { controls: { u: { guess: 3 } }, constraints: ({ u }) => ({ on: atLeast(abs(u), 2) }) }, 4],
    [
      "a weight of either sign",
      { controls: { u: { min: 1, max: 2 }, w: { min: -1, max: 1 } }, runningCost: ({ u, w }) => w * abs(u) },
      -2,
    ],
  ])("%s", async (_, changes, objective) => {
    await expectOptimum(glide(changes), { objective });
  });
});

test("a fixed parameter that weighs a kink may take either sign, or none", async () => {
  const runningCost = ({ u, weight }) => (u - 1) ** 2 + weight * abs(u);
  const solver = await compile(glide({ controls: { u: { guess: 1 } }, parameters: { weight: 3 }, runningCost }));
  for (const [weight, objective] of [
    [3, 1],
    [1, 0.75],
    [0, 0],
    [-2, -3],
  ]) {
    expectSolution(solver.solve({ parameters: { weight } }), { objective });
  }
});

test("a kinked constraint on pinned values is skipped at the first node, with a warning", async () => {
  const constraints = ({ x }) => ({ l1: atMost(sumOfSizes(x), 1) });
  const model = glide({ ...plane, states: { x: { initial: [4, 1] } }, constraints });
  const { warnings } = await expectOptimum(model, { objective: 4.25 });
  expect(warnings).toContainEqual(expect.stringContaining("l1 is violated by 4"));
});
