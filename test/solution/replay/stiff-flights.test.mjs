import { atMost, compile, flight, fly, phase, solve } from "apsis";
import { expect, test } from "vitest";
import { distance } from "../../support/numbers.mjs";

const LAG = 1e-6;

/** A motor whose current i settles at u − w within a microsecond. Its speed w is to rise as far as it can. */
const motor = {
  states: { w: { initial: 0 }, i: { initial: 1, max: 1 } },
  controls: { u: { min: 0, max: 5 } },
  duration: 1,
  stages: 5,
  integrator: "radau",
  dynamics: ({ w, i, u }) => ({ w: i, i: (u - w - i) / LAG }),
  finalCost: ({ w }) => -w,
};

/** The same with no inductance. */
const ideal = {
  ...motor,
  states: { w: { initial: 0 } },
  algebraics: { i: {} },
  dynamics: ({ i }) => ({ w: i }),
  equations: ({ w, i, u }) => ({ ohm: u - w - i }),
};

test("the replay shows a fast state passing its limit just after each node", async () => {
  const solution = await solve(phase(motor));
  // The current decays as exp(−t) to 1 at each node, and so starts each stage at exp(0.2).
  const [{ name, value, time }] = solution.verify().violations;
  expect([name, value, time % 0.2]).toEqual(["i", expect.closeTo(Math.exp(0.2), 3), expect.closeTo(0, 4)]);
  const currents = [LAG, 0.1].map((after) => solution.at(0.4 + after).i);
  expect(distance(currents, [1 + Math.expm1(0.2) * (1 - 1 / Math.E), Math.exp(0.1)])).toBeLessThan(1e-4);
});

test("refinement removes that", async () => {
  const solution = await solve(phase(motor), { refine: { tolerance: 0.03, violation: 0.02 } });
  const { error, violations } = solution.verify();
  expect([solution.warnings, error < 0.03, violations[0].share < 0.02]).toEqual([[], true, true]);
});

test("refinement cuts only the stage whose fast state lags, down to its transient", async () => {
  const dynamics = ({ i }) => ({ w: i, i: (2 - i) / 1e-3 });
  const model = phase({ ...motor, states: { w: { initial: 0 }, i: { initial: 0 } }, controls: {}, dynamics });
  const solution = await solve(model, { refine: { tolerance: 1e-4 } });
  const { time } = solution.phases[0];
  expect([solution.warnings, time.length < 50, time[1] < 2e-3]).toEqual([[], true, true]);
});

test("the replay of a DAE reports its algebraics, and the limits that they pass", async () => {
  const constraints = ({ i }) => ({ brake: atMost(-i, -1) });
  const solution = await solve(phase({ ...ideal, constraints, finalCost: ({ w }) => w }));
  const { error, violations, phases } = solution.verify();
  expect(error).toBeLessThan(1e-6);
  expect(violations[0]).toMatchObject({ name: "brake", value: expect.closeTo(-Math.exp(-0.2), 6) });
  const { w, i, u } = phases[0].values;
  expect(
    distance(
      i,
      u.map((volts, k) => volts - w[k]),
    ),
  ).toBeLessThan(1e-12);
});

test("the replay keeps to one root, and so strays from nodes that do not", async () => {
  const changes = {
    algebraics: { i: { guess: (s) => (s < 0.5 ? 1 : -1) } },
    equations: ({ i }) => ({ both: i * i - 1 }),
  };
  const { error, stageError } = (await solve(phase({ ...ideal, ...changes, controls: {} }))).verify();
  expect([error > 1, stageError < 1e-9]).toEqual([true, true]);
});

const speedUp = { controls: { u: {} }, finalCost: undefined, runningCost: ({ i }) => i * i, stages: 10 };
const planned = phase({ ...ideal, ...speedUp, states: { w: { initial: 0, final: 1 } } });
const plain = {
  states: { w: { initial: 0 } },
  dynamics: ({ w, u }) => ({ w: u - w }),
  integrator: "rk4",
  runningCost: undefined,
};

test.each([
  ["its own model", undefined],
  ["a stiff truth", { model: phase({ ...motor, ...speedUp, states: { w: { initial: 0 }, i: { initial: 0 } } }) }],
  ["a truth with no such variable", { model: phase({ ...motor, ...speedUp, ...plain }) }],
])("guidance on a DAE steers %s", async (_, truth) => {
  const { status, miss, cost, statuses } = await fly(flight({ model: planned, truth }));
  expect([status, statuses.converged]).toEqual(["completed", 10]);
  // Within each stage the current falls as exp(−t), about a mean of 1.
  expect(distance([miss.w, cost], [0, 0.05 / Math.tanh(0.05)])).toBeLessThan(1e-4);
});

test("a truth with too many equations is refused", async () => {
  const model = phase({ ...ideal, equations: ({ i, u }) => ({ ohm: [u - i, i] }) });
  await expect(fly(flight({ model: planned, truth: { model } }))).rejects.toThrow(
    /truth, equations returns 2 residuals for 1/,
  );
});

test.each([{}, { realTime: true, method: "sqp" }])("an update with %o answers a changed state", async (options) => {
  const guide = (await compile(planned)).guidance(options);
  const { control, plan } = guide.update({ t: 0.5, state: { w: 0.75 } });
  const current = (0.5 * 0.1) / -Math.expm1(-0.1);
  expect(distance([control.u, plan.phases[0].values.i[0]], [0.75 + current, current])).toBeLessThan(1e-4);
});
