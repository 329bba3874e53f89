import { compile, ModelError, phase } from "apsis";
import { expect, test } from "vitest";

const REAL_TIME = { method: "sqp", realTime: true };
const STEP = 0.05;

const cart = phase({
  states: { x: { initial: 0, final: 1 }, v: { initial: 0, final: 0 } },
  controls: { a: { min: -8, max: 5 } },
  duration: 1,
  stages: 20,
  dynamics: ({ v, a }) => ({ x: v, v: a }),
  runningCost: ({ a }) => a * a,
});

const pendulum = phase({
  states: { x: { initial: 0.4 }, v: { initial: 0 } },
  controls: { u: { min: -1, max: 1 } },
  duration: 2,
  stages: 40,
  dynamics: ({ x, v, u }) => ({ x: v, v: Math.sin(x) + u }),
  runningCost: ({ x, v, u }) => 10 * x * x + v * v + 0.1 * u * u,
});

test("on a linear model, one step is the optimum for the measured state, bounds included", async () => {
  const solver = await compile(cart);
  const [fast, full] = [solver.guidance(REAL_TIME), solver.guidance({ tolerance: 1e-9 })];
  const controls = [];
  for (let k = 0, x = 0, v = 0; k < 15; k++) {
    const measurement = { t: k * STEP, state: { x, v } };
    fast.prepare(measurement.t);
    const expected = full.update(measurement).control.a;
    const { control, status, iterations } = fast.update(measurement);
    expect([status, iterations]).toEqual(["converged", 1]);
    expect(control.a).toBeCloseTo(expected, 4);
    controls.push(control.a);
    [x, v] = [x + v * STEP + (0.97 * control.a * STEP ** 2) / 2, v + 0.97 * control.a * STEP];
  }
  expect(controls[0]).toBe(5);
});

test("a prepared update factors nothing while the active bounds stay", async () => {
  const guide = (await compile(cart)).guidance(REAL_TIME);
  const { x, v } = guide.nominal.at(0.5);
  guide.prepare(0.5);
  expect(guide.update({ t: 0.5, state: { x: x + 1e-3, v } }).plan.stats.factorizations).toBe(0);
});

test("in a receding horizon it balances a pendulum, near the converged controls", async () => {
  const solver = await compile(pendulum);
  const [fast, full] = [
    solver.guidance({ ...REAL_TIME, horizon: "receding" }),
    solver.guidance({ horizon: "receding" }),
  ];
  let [x, v] = [0.4, 0];
  for (let k = 0; k < 100; k++) {
    const measurement = { t: k * STEP, state: { x, v } };
    fast.prepare(measurement.t);
    const { control, status } = fast.update(measurement);
    expect(status).not.toBe("last-good");
    expect(control.u).toBeCloseTo(full.update(measurement).control.u, 2);
    v += STEP * (1.1 * Math.sin(x) + control.u);
    x += STEP * v;
  }
  expect(Math.hypot(x, v)).toBeLessThan(1e-2);
});

test("a preparation for another time leaves no trace", async () => {
  const solver = await compile(pendulum);
  const [misled, plain] = [0, 1].map(() => solver.guidance({ ...REAL_TIME, horizon: "receding" }));
  for (const t of [0, 0.1, 0.2]) {
    misled.prepare(t + 0.5);
    const measurement = { t, state: { x: 0.05, v: -t } };
    expect(misled.update(measurement).control).toEqual(plain.update(measurement).control);
  }
});

test("a target out of reach gives way before the dynamics do", async () => {
  const guide = (await compile(cart)).guidance(REAL_TIME);
  guide.prepare(0.5);
  const { control, plan } = guide.update({ t: 0.5, state: { x: -3, v: 0 } });
  expect(control.a).toBeGreaterThan(0);
  expect(control.a).toBeLessThanOrEqual(5);
  expect(plan.verify().error).toBeLessThan(1e-6);
});

test("wrong options and times are refused", async () => {
  const solver = await compile(cart);
  expect(() => solver.guidance({ realTime: true, method: "penalty" })).toThrow(/needs the default method or "sqp"/);
  expect(() => solver.guidance({ method: "sqp", realTime: 1 })).toThrow(ModelError);
  expect(() => solver.guidance(REAL_TIME).prepare(Number.NaN)).toThrow(/The time given to prepare/);
});
