import { atLeast, compile, equal } from "apsis";
import { describe, expect, test } from "vitest";
import quadrotor from "../../../problems/quadrotor.ts";
import { expectOptimum, mover, solved } from "./support.mjs";

describe.each(["augmented-lagrangian", "interior-point", "sqp"])("by %s", (method) => {
  const expectBy = (fields, objective, share) => expectOptimum(fields, objective, share, { method });

  describe("a state that moves little beside its size", () => {
    test.each([293.15, 1e6, 1e8])("from %d", (from) => expectBy(mover({ initial: from, final: from + 2 }), 4));

    test("to a limit", () =>
      expectBy(mover({ initial: 101325 }, { finalConstraints: ({ x }) => ({ high: atLeast(x, 101325.5) }) }), 0.25));

    test("along a bound", async () => {
      const braking = (origin) => ({
        states: { north: { initial: origin, max: origin + 0.5 }, v: { initial: 1 } },
        controls: { a: {} },
        duration: 3,
        stages: 30,
        dynamics: ({ v, a }) => ({ north: v, v: a }),
        runningCost: ({ a }) => a * a,
      });
      // The continuous optimum is 4v³ / 9d.
      const { objective } = await expectBy(braking(0), 8 / 9, 2e-3);
      await expectBy(braking(6.4e6), objective);
    });
  });

  describe("a faint coupling", () => {
    test.each([1e-15, 1e-200])("of %d, into a state", (rate) =>
      expectBy(
        mover(undefined, {
          states: { x: { initial: 0, final: 1 }, y: { initial: 0, final: 0 }, wear: { initial: 0.5, max: 1 } },
          controls: { u: {}, w: {} },
          dynamics: ({ y, u, w }) => ({ x: u, y: w, wear: rate * Math.exp(y) }),
          runningCost: ({ u, w }) => u * u + w * w,
        }),
        1,
      ),
    );

    test("from a state that a constraint needs to move", () =>
      expectBy(
        mover(undefined, {
          states: { x: { initial: 0, final: 1 }, y: { initial: 0 } },
          controls: { u: {}, w: {} },
          dynamics: ({ y, u, w }) => ({ x: u + 1e-18 * y, y: w }),
          runningCost: ({ u, w }) => u * u + w * w,
          finalConstraints: ({ y }) => ({ aside: atLeast(y, 1) }),
        }),
        2,
      ));
  });

  describe("an objective far below its size at the guess", () => {
    test("a power of the spending", () =>
      expectBy(
        mover(
          { initial: 1e4, min: 0 },
          { controls: { u: { min: 0 } }, dynamics: ({ u }) => ({ x: -u }), runningCost: ({ u }) => u ** -3 },
        ),
        1e-12,
      ));

    test("an exponential", () =>
      expectBy(
        mover(
          { initial: 0, max: 40 },
          { controls: { u: { min: 0, max: 50 } }, runningCost: undefined, finalCost: ({ x }) => Math.exp(-x) },
        ),
        Math.exp(-40),
      ));

    test("beside a heavy soft constraint", () =>
      expectBy(
        mover(
          { initial: 0 },
          { runningCost: ({ u }) => 1e-4 * u * u, finalConstraints: ({ x }) => ({ at: equal(x, 1, { soft: 1e7 }) }) },
        ),
        1e-4,
      ));

    test("of unknowns far from zero", () =>
      expectBy(
        {
          variables: { x: { guess: 1e6 }, y: { guess: 1e6 } },
          objective: ({ x, y }) => (x - 1e6) ** 2 + (y - 1e6) ** 2,
          constraints: ({ x, y }) => ({ sum: atLeast(x + y, 2e6 + 2) }),
        },
        2,
      ));
  });
});

test("the small early states of a runaway plant count as much as the large late ones", () =>
  // Full braking leaves x = 1 + 2ᵏ.
  expectOptimum(
    {
      states: { x: { initial: 2 } },
      controls: { u: { min: -1, max: 1 } },
      stages: 40,
      step: ({ x, u }) => ({ x: 2 * x + u }),
      finalCost: ({ x }) => x,
    },
    2 ** 40 + 1,
  ));

test("a mass that burns with the size of a thrust guessed at zero is as quick to solve in any unit", async () => {
  const rocket = (unit) => ({
    states: { r: { initial: [0, 0], final: [3, 4] }, v: { initial: [0, 0], final: [0, 0] }, m: { initial: unit } },
    controls: { thrust: { size: 2, min: -2 * unit, max: 2 * unit } },
    duration: { guess: 8 },
    stages: 20,
    dynamics: ({ v, m, thrust }) => ({ r: v, v: thrust.map((f) => f / m), m: -Math.hypot(...thrust) / 40 }),
    finalCost: ({ t }) => t,
  });
  const { objective, iterations } = await solved(rocket(1));
  expect((await expectOptimum(rocket(1e6), objective)).iterations).toBeLessThan(2 * iterations);
});

test("an objective that falls only as a logarithm is unbounded all the same", async () => {
  const fields = { controls: { u: { min: 0 } }, runningCost: ({ u }) => -Math.log(u) };
  const { status, message } = await solved(mover({ initial: 0 }, fields));
  expect([status, message]).toEqual(["unbounded", expect.stringContaining("|u|")]);
});

test.each([0, 1])("an inflection is no minimum, from %d", (guess) =>
  expectOptimum({ variables: { x: { guess, min: -2, max: 2 } }, objective: ({ x }) => x ** 3 }, -8),
);

test("a chain of integrators at rest takes no more steps on a fine grid", async () => {
  const [coarse, fine] = await Promise.all(
    [60, 256].map(async (stages) => (await compile(quadrotor, { stages, threads: 1 })).solve()),
  );
  expect(fine.status).toBe("optimal");
  expect(fine.objective / coarse.objective).toBeCloseTo(1, 2);
  expect(fine.iterations).toBeLessThan(2 * coarse.iterations);
});

test.each(["augmented-lagrangian", "psiaki"])(
  "%s does not pass a small defect that the plant magnifies",
  async (method) => {
    const { status, objective } = await solved(
      {
        states: { x: { initial: 3 } },
        controls: { u: { min: -1, max: 1 } },
        stages: 50,
        step: ({ x, u }) => ({ x: 1.5 * x + u }),
        runningCost: ({ x }) => x ** 2,
      },
      { method, maxIterations: 120 },
    );
    // With u = −1, xₖ = 2 + 1.5ᵏ.
    const least = 200 + 8 * (1.5 ** 50 - 1) + (2.25 ** 50 - 1) / 1.25;
    expect(status === "optimal").toBe(Math.abs(objective / least - 1) < 1e-4);
  },
);
