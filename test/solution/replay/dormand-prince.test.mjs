import { expect, test } from "vitest";
import { integrate } from "../../../src/solution/replay/dormand-prince.ts";

const oscillator = (_, [x, v]) => [v, -x];

test.each([1e-4, 1e-7, 1e-10])("the ends and the dense output follow a sine at tolerance %d", (tolerance) => {
  let worst = 0;
  const onStep = ({ from, to, at }) => {
    for (const share of [0, 0.2, 0.5, 0.9, 1]) {
      const t = from + share * (to - from);
      worst = Math.max(worst, Math.abs(at(t)[0] - Math.sin(t)));
    }
  };
  const { status, t, x } = integrate(oscillator, 0, 10, [0, 1], { tolerance, onStep });
  expect([status, t]).toEqual(["done", 10]);
  expect(Math.abs(x[0] - Math.sin(10))).toBeLessThan(10 * tolerance);
  expect(worst).toBeLessThan(10 * tolerance);
});

test("the dense output is exact for a quartic", () => {
  const steps = [];
  integrate((t) => [4 * t ** 3], 0, 2, [0], { onStep: (step) => steps.push(step) });
  expect(steps).toHaveLength(1);
  expect(steps[0].at(0.7)[0]).toBeCloseTo(0.7 ** 4, 13);
});

test("the steps grow as the fifth root of the accuracy", () => {
  const stepsAt = (tolerance) => integrate(oscillator, 0, 50, [0, 1], { tolerance }).steps;
  expect(stepsAt(1e-11) / stepsAt(1e-6)).toBeCloseTo(10, -0.5);
});

test("a jump in the rates is crossed accurately", () => {
  const { status, x } = integrate((t) => [t < Math.SQRT1_2 ? 0 : 1e6], 0, 1, [0]);
  expect(status).toBe("done");
  expect(x[0] / 1e6).toBeCloseTo(1 - Math.SQRT1_2, 9);
});

test("it stops where the solution ceases to exist", () => {
  const edge = integrate((t) => [Math.sqrt(1 - t)], 0, 2, [0]);
  expect(edge.status).toBe("not-finite");
  expect(edge.t).toBeCloseTo(1, 9);
  expect(edge.x[0]).toBeCloseTo(2 / 3, 8);
  const pole = integrate((_, [x]) => [x * x], 0, 2, [1]);
  expect(pole.status).toBe("not-finite");
  expect(pole.t).toBeCloseTo(1, 6);
  expect(integrate(() => [Number.NaN], 0, 1, [0])).toMatchObject({ status: "not-finite", t: 0, steps: 0 });
});

test("stiffness and chatter end at the step limit", () => {
  const limited = { status: "step-limit", steps: 500 };
  expect(integrate((_, [x]) => [-1e9 * x], 0, 1, [1], { maxSteps: 500 })).toMatchObject(limited);
  expect(integrate((_, [x]) => [x > 0 ? -1 : 1], 0, 2, [1], { maxSteps: 500 })).toMatchObject(limited);
});

test("an empty span returns its start", () => {
  expect(integrate(oscillator, 3, 3, [1, 2])).toMatchObject({ status: "done", x: [1, 2] });
});
