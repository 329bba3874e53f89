import { expect, test } from "vitest";
import { integrateStiff } from "../../../src/solution/replay/extrapolation.ts";
import { distance } from "../../support/numbers.mjs";

function flown(rates, to, start, options) {
  const steps = [];
  const result = integrateStiff(rates, 0, to, start, { ...options, onStep: (step) => steps.push(step) });
  return { ...result, at: (t) => steps.find((step) => t <= step.to).at(t) };
}

test.each([1, 1e3, 1e9])("a state with the rate %d follows its closed form, through its transient too", (rate) => {
  const { status, steps, at } = flown((t, [x]) => [rate * (Math.sin(t) - x) + Math.cos(t)], 5, [1]);
  const times = [0.1 / rate, 1 / rate, 4 / rate, 0.37, 2.9, 5];
  expect([status, steps < 500]).toEqual(["done", true]);
  expect(
    distance(
      times.map(at),
      times.map((t) => Math.sin(t) + Math.exp(-rate * t)),
    ),
  ).toBeLessThan(1e-8);
});

test("Robertson's reactions are the same as an ODE and as a DAE", () => {
  const rates = (_, [a, b, c]) => [1e4 * b * c - 0.04 * a, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b];
  const scales = [1, 1e-5, 1];
  const ode = flown(rates, 40, [1, 0, 0], { scales });
  const dae = flown((t, y) => rates(t, y).with(2, y[0] + y[1] + y[2] - 1), 40, [1, 0, 0.3], {
    scales,
    algebraics: [2],
  });
  // The well-known values at t = 40.
  for (const { x } of [ode, dae])
    expect(distance([x[0], 1e5 * x[1], x[2]], [0.7158271, 0.9185535, 0.2841637])).toBeLessThan(1e-7);
});

test("an algebraic keeps to its root over many turns", () => {
  const { x, at } = flown((_, [angle, z]) => [1, Math.sin(z - angle)], 30, [0, 0.2], { algebraics: [1] });
  expect(distance([x, at(17)], [30, 30, 17, 17])).toBeLessThan(1e-12);
});

test("it crosses a jump, and says why it stops", () => {
  expect(flown((t, [x]) => [1e6 * ((t < 0.3 ? 0 : 2) - x)], 1, [0]).x[0]).toBeCloseTo(2, 9);
  expect(flown((_, [x, z]) => [-1, z * z - x], 2, [1, 1], { algebraics: [1] })).toMatchObject({
    t: expect.closeTo(1, 6),
  });
  expect(flown((t) => [Math.sqrt(1 - t)], 2, [0])).toMatchObject({ status: "not-finite", t: expect.closeTo(1, 3) });
  expect(flown((_, [x, v]) => [v, -1e10 * x], 1, [1, 0], { maxSteps: 50 }).status).toBe("step-limit");
});
