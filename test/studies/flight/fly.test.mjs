import { atLeast, atMost, equal, flight, fly, ModelError, phase, problem } from "apsis";
import { describe, expect, test } from "vitest";

const cartFields = {
  states: { x: { initial: 0, final: 1, unit: "m" }, v: { initial: 0, final: 0 } },
  controls: { force: { min: -100, max: 100 } },
  parameters: { push: 0 },
  duration: 1,
  stages: 20,
  dynamics: ({ v, force, push }) => ({ x: v, v: force + push }),
  runningCost: ({ force }) => force ** 2,
};
const cart = phase(cartFields);
const pushed = flight({ model: cart, truth: { parameters: { push: 0.5 } } });

const withoutClock = ({ timing: _, updates, ...rest }) => ({
  ...rest,
  updates: updates.map(({ elapsedMs: _, ...u }) => u),
});
const variance = (values) => values.reduce((sum, value) => sum + value ** 2, 0) / values.length;

describe("the truth", () => {
  test("follows the plan when it is the model, at the closed-form cost of held controls", async () => {
    const result = await fly(flight({ model: cart }));
    expect(result.status).toBe("completed");
    expect(result.cost).toBeCloseTo(12 / (1 - 1 / 20 ** 2), 5);
    expect(Math.hypot(result.miss.x, result.miss.v)).toBeLessThan(1e-6);
    expect(result.updates).toHaveLength(20);
  });

  test("drifts by ½at² when flown open loop, and updates remove most of that", async () => {
    const open = await fly(pushed, { period: 10 });
    expect(open.updates).toHaveLength(1);
    expect([open.miss.x, open.miss.v]).toEqual([expect.closeTo(0.25, 6), expect.closeTo(0.5, 6)]);
    expect(Math.abs((await fly(pushed)).miss.x)).toBeLessThan(0.005);
  });

  test("obeys the recorded controls exactly, with updates between nodes and latency", async () => {
    const { phases, cost } = await fly(pushed, { period: 0.073, latency: 0.02, feedback: true });
    const { time, values } = phases[0];
    let [x, v, effort] = [0, 0, 0];
    for (let i = 0; i + 1 < time.length; i++) {
      const [h, force] = [time[i + 1] - time[i], values.force[i]];
      [x, v, effort] = [x + v * h + ((force + 0.5) * h * h) / 2, v + (force + 0.5) * h, effort + h * force ** 2];
    }
    expect([values.x.at(-1), values.v.at(-1), cost]).toEqual([x, v, effort].map((value) => expect.closeTo(value, 9)));
  });

  test("may be another model with more states", async () => {
    const lagging = phase({
      ...cartFields,
      states: { ...cartFields.states, actual: { initial: 0 } },
      dynamics: ({ v, force, actual }) => ({ x: v, v: actual, actual: (force - actual) / 0.01 }),
    });
    const { phases, miss } = await fly(flight({ model: cart, truth: { model: lagging, initial: { x: -0.2 } } }));
    const { x, force, actual } = phases[0].values;
    expect(x[0]).toBe(-0.2);
    expect(actual[1]).toBeCloseTo(force[0] * (1 - Math.exp(-5)), 7);
    expect(Math.abs(miss.x)).toBeLessThan(0.02);
  });

  test("follows a linear control between nodes", async () => {
    const model = phase({ ...cartFields, stages: 3, controls: { force: { hold: "linear" } } });
    const { cost, miss } = await fly(flight({ model, period: 10 }));
    expect([cost, miss.x, miss.v]).toEqual([12, 0, 0].map((value) => expect.closeTo(value, 6)));
  });

  test("that blows up ends the flight, and says where", async () => {
    const model = phase({ ...cartFields, name: "wild", dynamics: ({ v, t }) => ({ x: v, v: Math.sqrt(0.5 - t) }) });
    const { status, message, duration } = await fly(flight({ model: cart, truth: { model } }));
    expect([status, duration]).toEqual(["diverged", expect.closeTo(0.5, 6)]);
    expect(message).toContain('phase "wild"');
  });

  test("passes through a handover into a discrete phase", async () => {
    const glide = phase({
      states: { x: { initial: 0 } },
      controls: { u: {} },
      parameters: { jump: 1 },
      duration: 1,
      stages: 5,
      dynamics: ({ u }) => ({ x: u }),
      runningCost: ({ u }) => u ** 2,
      handover: ({ x, jump }) => ({ y: x + jump }),
    });
    const hops = phase({
      states: { y: { final: 6 } },
      controls: { hop: {} },
      stages: 4,
      step: ({ y, hop }) => ({ y: y + hop }),
      runningCost: ({ hop }) => hop ** 2,
    });
    const result = await fly(flight({ model: problem({ phases: [glide, hops] }), truth: { parameters: { jump: 3 } } }));
    // The plan is five equal moves of 1. After the longer jump, 2 remain for four hops.
    expect(result.phases[1].time).toEqual([1, 2, 3, 4, 5].map((t) => expect.closeTo(t, 9)));
    expect(result.phases[1].values.y).toEqual([4, 4.5, 5, 5.5, 6].map((y) => expect.closeTo(y, 5)));
    expect(result.cost).toBeCloseTo(2, 5);
  });
});

describe("the loop", () => {
  test("holds the old plan for the latency", async () => {
    const [open, late] = [await fly(pushed, { period: 10 }), await fly(pushed, { period: 0.5, latency: 0.2 })];
    const forceAt = ({ phases: [{ time, values }] }, t) => values.force[time.findLastIndex((node) => node <= t)];
    expect(forceAt(late, 0.69)).toBeCloseTo(forceAt(open, 0.69), 9);
    expect(Math.abs(forceAt(late, 0.71) - forceAt(open, 0.71))).toBeGreaterThan(0.1);
  });

  test("with feedback gains alone does what updates at each node do, on a linear-quadratic model", async () => {
    const model = phase({
      ...cartFields,
      states: { x: { initial: 0 }, v: { initial: 0 } },
      finalCost: ({ x, v }) => 100 * ((x - 1) ** 2 + v ** 2),
    });
    const declared = flight({ model, truth: { parameters: { push: 0.5 } } });
    const [updated, corrected] = [await fly(declared), await fly(declared, { period: 10, feedback: true })];
    expect(corrected.phases[0].values.x.at(-1)).toBeCloseTo(updated.phases[0].values.x.at(-1), 4);
    expect(corrected.cost).toBeCloseTo(updated.cost, 3);
  });

  test("lands on target when it is informed of the truth", async () => {
    const { miss } = await fly(pushed, { inform: ({ push }) => ({ push }) });
    expect(Math.hypot(miss.x, miss.v)).toBeLessThan(1e-5);
  });

  test("runs a receding horizon for its duration, and stops a shrinking one that overruns", async () => {
    const model = phase({
      ...cartFields,
      states: { x: { initial: 1 }, v: { initial: 0 } },
      runningCost: ({ x, v, force }) => 100 * x ** 2 + v ** 2 + 0.01 * force ** 2,
    });
    const { status, duration, phases } = await fly(flight({ model, guidance: { horizon: "receding" }, duration: 3 }));
    expect([status, duration]).toEqual(["completed", expect.closeTo(3, 9)]);
    expect(Math.abs(phases[0].values.x.at(-1))).toBeLessThan(1e-4);
    expect((await fly(pushed, { duration: 0.5 })).status).toBe("overran");
  });

  test("reports final constraints and path limits that are missed", async () => {
    const model = phase({
      ...cartFields,
      states: { x: { initial: 0 }, v: { initial: 0 } },
      constraints: ({ x }) => ({ wall: atMost(x, 1.1) }),
      finalConstraints: ({ x, v }) => ({ there: equal([x, v], [1, 0]), ahead: atLeast(x, -5) }),
    });
    const { miss, violations } = await fly(flight({ model, period: 10, truth: { parameters: { push: 0.5 } } }));
    expect(miss).toEqual({ there: [expect.closeTo(0.25, 5), expect.closeTo(0.5, 5)], ahead: 0 });
    expect(violations).toMatchObject([{ name: "wall", time: expect.closeTo(1, 9), excess: expect.closeTo(0.15, 5) }]);
  });
});

describe("randomness", () => {
  test("follows from the seed alone", async () => {
    const gusty = flight({
      model: cart,
      noise: { x: 1e-3 },
      disturbances: { v: { sigma: 0.3, correlationTime: 0.2 } },
    });
    const [first, other, again] = [
      await fly(gusty, { seed: 5 }),
      await fly(gusty, { seed: 6 }),
      await fly(gusty, { seed: 5 }),
    ];
    expect(withoutClock(again)).toEqual(withoutClock(first));
    expect(other.cost).not.toBe(first.cost);
  });

  test("has the declared deviations and correlation", async () => {
    const model = phase({
      states: { x: { initial: 0 } },
      controls: { u: {} },
      parameters: { gust: 0 },
      duration: 1,
      stages: 1,
      dynamics: ({ u }) => ({ x: u }),
      runningCost: ({ u }) => u ** 2,
    });
    const seen = [];
    const inform = (now) => seen.push(now) && {};
    const disturbances = { gust: { sigma: 2, correlationTime: 1 } };
    await fly(
      flight({ model, guidance: { horizon: "receding" }, duration: 1000, noise: { x: 3 }, disturbances, inform }),
    );
    const gusts = seen.map(({ gust }) => gust);
    const lagged = gusts.slice(1).reduce((sum, gust, i) => sum + gust * gusts[i], 0) / gusts.length;
    expect(variance(seen.map(({ x }) => x)) / 9).toBeCloseTo(1, 0.6);
    expect(variance(gusts) / 4).toBeCloseTo(1, 0.6);
    expect(lagged / variance(gusts)).toBeCloseTo(Math.exp(-1), 0.8);
  });
});

test.each([
  [{ model: undefined }, "model is undefined, not a phase"],
  [{ peroid: 1 }, 'Did you mean "period"?'],
  [{ period: 0 }, "period is 0. It must be a time above 0"],
  [{ period: [1, 2] }, "one for each phase (1)"],
  [{ latency: -1 }, "latency is -1"],
  [{ seed: 1.5 }, "seed is 1.5"],
  [{ truth: cart }, "Write truth: { model }"],
  [{ truth: { parameters: { psuh: 1 } } }, 'no fixed parameter. Did you mean "push"?'],
  [{ truth: { initial: { x: Number.NaN } } }, "truth.initial.x is NaN"],
  [{ truth: { model: phase({ ...cartFields, states: { x: {} } }) } }, 'needs a state "v"'],
  [{ truth: { model: phase({ ...cartFields, dynamics: () => ({ x: 0 }) }) } }, 'nothing for the state "v"'],
  [{ noise: { x: -1 } }, "noise.x is -1"],
  [{ disturbances: { push: { sigma: 1 } } }, "disturbances.push.correlationTime is missing"],
  [{ disturbances: { push: { sigma: 1, correlationTime: 1e-9 } } }, "over a million times"],
  [{ period: 1e-9 }, "over a million updates"],
  [{ guidance: { threads: 2 } }, 'unknown field "threads"'],
])("refusal %#: %s", async (fields, message) => {
  const error = await (async () => fly(flight({ model: cart, ...fields })))().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ModelError);
  expect(error.message).toContain(message);
});
