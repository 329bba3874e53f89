import { ModelError, phase, problem, solve } from "apsis";
import { expect, test } from "vitest";
import { valuesAt } from "../../../src/solution/replay/values-at.ts";
import { verify } from "../../../src/solution/replay/verify.ts";
import { flownOf } from "../../../src/solution/solution.ts";

const slide = (hold) =>
  phase({
    states: { x: { initial: 0, final: 1 }, v: { initial: 0, final: 0 } },
    controls: { a: { hold } },
    duration: 1,
    stages: 4,
    dynamics: ({ v, a }) => ({ x: v, v: a }),
    runningCost: ({ a }) => a ** 2,
    outputs: ({ v, a }) => ({ power: v * a }),
  });

test("a linear hold gives the cubic of least effort, with its outputs", async () => {
  const solution = await solve(slide("linear"));
  for (const t of [0, 0.1, 0.25, 0.61, 1]) {
    const [v, a] = [6 * t * (1 - t), 6 - 12 * t];
    const near = (value) => expect.closeTo(value, 6);
    expect(solution.at(t)).toEqual({ x: near(3 * t ** 2 - 2 * t ** 3), v: near(v), a: near(a), power: near(v * a) });
  }
});

test("a held control changes at its node, and the state follows a parabola", async () => {
  const solution = await solve(slide());
  const { x, v, a } = solution.phases[0].values;
  expect(solution.at(0.25)).toMatchObject({ x: x[1], a: a[1] });
  expect(solution.at(0.25 - 1e-9).a).toBe(a[0]);
  expect(solution.at(0.35).x).toBeCloseTo(x[1] + 0.1 * v[1] + 0.005 * a[1], 12);
});

test("a time outside the span is refused, unless by rounding", async () => {
  const solution = await solve(slide());
  expect(solution.at(1 + 1e-12)).toEqual(solution.at(1));
  expect(solution.at(-1e-12)).toEqual(solution.at(0));
  expect(() => solution.at(1.001)).toThrow("at(1.001) is outside the solution, which runs from t = 0 to 1.");
  for (const t of [-0.001, Number.NaN, Infinity, "0.5", undefined]) expect(() => solution.at(t)).toThrow(ModelError);
});

test.each([
  ["rk4", 1, 1e-3],
  ["rk4", 8, 1e-6],
  ["rk6", 2, 2e-7],
])("%s with %i substeps is as accurate between nodes as at them", async (integrator, substeps, accuracy) => {
  const solution = await solve(
    phase({
      states: { r: { initial: [0, 1] } },
      duration: 2,
      stages: 4,
      integrator,
      substeps,
      dynamics: ({ r }) => ({ r: [r[1], -r[0]] }),
    }),
  );
  for (let t = 0; t < 2; t += 0.07) expect(Math.abs(solution.at(t).r[0] - Math.sin(t))).toBeLessThan(accuracy);
  expect(solution.at(1 - 1e-11).r[0]).toBeCloseTo(solution.at(1).r[0], 9);
});

const chained = problem({
  phases: [
    phase({
      states: { x: { initial: 1 } },
      duration: 1,
      stages: 2,
      dynamics: () => ({ x: 1 }),
      handover: ({ x }) => ({ x: 10 * x, count: 0 }),
    }),
    phase({
      states: { x: {}, count: {} },
      duration: 0.3,
      stages: 3,
      step: ({ x, count, k }) => ({ x: x + 1, count: count + k }),
    }),
  ],
});

test("a handover takes effect at its time, and a discrete phase holds its nodes", async () => {
  const solution = await solve(chained);
  const near = (x, count) => ({ x: expect.closeTo(x, 6), count: expect.closeTo(count, 6) });
  expect(solution.at(0.999)).toEqual({ x: expect.closeTo(1.999, 6) });
  expect([1, 1.1, 1.19, 1.2, 1.3].map((t) => solution.at(t))).toEqual([
    near(20, 0),
    near(21, 0),
    near(21, 0),
    near(22, 1),
    near(23, 3),
  ]);
  expect(solution.verify().error).toBeLessThan(1e-7);
});

test("the rest of a plan keeps its times and its stage indices", async () => {
  const { model, phases, parameters } = flownOf(await solve(chained));
  const { time, values } = phases[1];
  const rest = { ...phases[1], time: time.slice(1), values: { x: values.x.slice(1), count: values.count.slice(1) } };
  const flown = { model: [model[1]], phases: [rest], parameters, firstIndex: 1 };
  expect(verify(flown).error).toBeLessThan(1e-7);
  expect(verify({ ...flown, firstIndex: 0 }).error).toBeGreaterThan(0.1);
  expect(() => valuesAt(flown, 1.05)).toThrow("outside the solution");
});
