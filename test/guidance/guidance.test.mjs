import { atMost, compile, equal, ModelError, phase, problem } from "apsis";
import { describe, expect, test } from "vitest";

const cart = (fields = {}) =>
  phase({
    states: { x: { initial: 0 }, v: { initial: 0, final: 0 } },
    controls: { a: { min: -10, max: 10 } },
    parameters: { target: 1 },
    duration: 1,
    stages: 20,
    dynamics: ({ v, a }) => ({ x: v, v: a }),
    runningCost: ({ a }) => a * a,
    finalConstraints: ({ x, target }) => ({ arrive: equal(x, target) }),
    ...fields,
  });

const coast = ({ x, v }, a, dt) => ({ x: x + v * dt + (a * dt * dt) / 2, v: v + a * dt });

/** The first of the least-effort held accelerations that bring the cart to rest at the target, from the 2 × 2 Gramian. */
function leastEffort({ x, v }, target, widths) {
  const total = widths.reduce((sum, width) => sum + width, 0);
  let left = total;
  const arms = widths.map((width) => {
    left -= width;
    return left + width / 2;
  });
  const moment = (power) => widths.reduce((sum, width, i) => sum + width * arms[i] ** power, 0);
  const [dx, dv] = [target - x - v * total, -v];
  const determinant = moment(2) * moment(0) - moment(1) ** 2;
  return (arms[0] * (moment(0) * dx - moment(1) * dv) + moment(2) * dv - moment(1) * dx) / determinant;
}

const even = (count, width = 0.05) => new Array(count).fill(width);

describe("a shrinking horizon", () => {
  test.each([1, 3])("gives the optimal control from each measured state, with %i partitions", async (partitions) => {
    const guide = (await compile(cart(), { partitions })).guidance();
    let state = { x: 0, v: 0 };
    for (let k = 0; k < 16; k++) {
      const { control, status } = guide.update({ t: k * 0.05, state });
      expect(status).toBe("converged");
      expect(control.a).toBeCloseTo(leastEffort(state, 1, even(20 - k)), 2);
      state = coast(state, 0.98 * control.a, 0.05);
    }
  });

  test("between nodes, cuts the present stage short or joins it to the next", async () => {
    const guide = (await compile(cart())).guidance();
    const state = { x: 0.1, v: 0.9 };
    const cut = guide.update({ t: 0.22, state });
    expect(cut.control.a).toBeCloseTo(leastEffort(state, 1, [0.03, ...even(15)]), 3);
    expect(cut.stageEndsAt).toBeCloseTo(0.25, 12);
    const joined = guide.update({ t: 0.245, state });
    expect(joined.control.a).toBeCloseTo(leastEffort(state, 1, [0.055, ...even(14)]), 3);
    expect(joined.plan.phases[0].time.slice(0, 2)).toEqual([0.245, expect.closeTo(0.3, 12)]);
    expect(joined.plan.at(1).x).toBeCloseTo(1, 5);
    expect(joined.plan.verify().error).toBeLessThan(1e-5);
  });

  test("follows a moving target, which stays where it was last put", async () => {
    const guide = (await compile(cart())).guidance();
    const state = { x: 0.05, v: 0.5 };
    expect(guide.update({ t: 0.1, state, parameters: { target: 1.2 } }).control.a).toBeCloseTo(
      leastEffort(state, 1.2, even(18)),
      3,
    );
    expect(guide.update({ t: 0.15, state }).control.a).toBeCloseTo(leastEffort(state, 1.2, even(17)), 3);
  });

  test("moves a free final time, and keeps the whole duration within its bounds", async () => {
    const model = (max) =>
      phase({
        states: { x: { initial: 0, final: 1 } },
        controls: { u: { min: -1, max: 1 } },
        duration: { guess: 1.1, max },
        stages: 10,
        dynamics: ({ u }) => ({ x: u }),
        finalCost: ({ t }) => t,
      });
    const late = { t: 0.5, state: { x: 0.2 } };
    const free = (await compile(model(5))).guidance().update(late);
    expect([free.status, free.endsAt, free.control.u]).toEqual([
      "converged",
      expect.closeTo(1.3, 4),
      expect.closeTo(1, 4),
    ]);
    const bounded = (await compile(model(1.2))).guidance().update(late);
    expect([bounded.status, bounded.endsAt]).toEqual(["nearest-miss", expect.closeTo(1.2, 4)]);
  });

  test("gives the nearest miss of a target out of reach, and recovers when it comes back", async () => {
    const guide = (await compile(cart({ states: { x: { initial: 0 }, v: { initial: 0 } } }))).guidance();
    const far = guide.update({ t: 0.5, state: { x: 0, v: 0 }, parameters: { target: 3 } });
    expect([far.status, far.control.a]).toEqual(["nearest-miss", expect.closeTo(10, 4)]);
    expect(far.plan.at(1).x).toBeCloseTo(1.25, 4);
    const near = guide.update({ t: 0.55, state: { x: 0, v: 0 }, parameters: { target: 0.3 } });
    expect([near.status, near.plan.at(1).x]).toEqual(["converged", expect.closeTo(0.3, 5)]);
  });

  test("gives up the target before a limit on the controls", async () => {
    const constraints = ({ a }) => ({ power: atMost(a * a, 49) });
    const guide = (await compile(cart({ controls: { a: {} }, constraints }))).guidance();
    const { status, control } = guide.update({ t: 0.5, state: { x: 0, v: 0 } });
    expect(status).toBe("nearest-miss");
    expect(control.a).toBeCloseTo(7, 1);
  });

  test("drops the phases that are flown", async () => {
    const leg = (name, states, fields) =>
      phase({
        name,
        states,
        controls: { u: {} },
        duration: 1,
        stages: 5,
        dynamics: ({ u }) => ({ [Object.keys(states)[0]]: u }),
        runningCost: ({ u, t }) => u * u + 0 * t,
        ...fields,
      });
    const model = problem({
      phases: [
        leg("out", { x: { initial: 0 } }, { handover: ({ x }) => ({ y: x + 1 }) }),
        leg("on", { y: { final: 3 } }),
      ],
    });
    const guide = (await compile(model)).guidance();
    const first = guide.update({ t: 0.5, state: { x: 0.2 } });
    expect([first.phase, first.phaseEndsAt, first.control.u]).toEqual([0, 1, expect.closeTo(1.8 / 1.5, 5)]);
    expect(() => guide.update({ t: 1.4, state: { x: 2 } })).toThrow(/no "y", which phase "on" needs/);
    const second = guide.update({ t: 1.4, state: { y: 2.1 } });
    expect([second.phase, second.control.u]).toEqual([1, expect.closeTo(1.5, 5)]);
    expect(second.plan.phases.map(({ name }) => name)).toEqual(["on"]);
    expect(JSON.parse(JSON.stringify(second.plan)).phases).toHaveLength(1);
  });

  test("keeps the stage index of a discrete phase, and the value of a free parameter", async () => {
    const model = phase({
      states: { x: { initial: 0 } },
      controls: { u: {} },
      parameters: { bias: { guess: 0 } },
      stages: 6,
      step: ({ x, u }) => ({ x: x + u }),
      runningCost: ({ x, u, k, bias }) => (x + u - k) ** 2 + (bias - 2) ** 2,
    });
    const { control, plan } = (await compile(model)).guidance().update({ t: 3.4, state: { x: 1 } });
    expect([control.u, plan.parameters.bias]).toEqual([expect.closeTo(2, 5), expect.closeTo(2, 5)]);
  });

  test("steers a linear control as the continuous optimum does", async () => {
    const guide = (await compile(cart({ controls: { a: { hold: "linear" } } }))).guidance();
    const { control, controlAt } = guide.update({ t: 0.42, state: { x: 0.3, v: 1 } });
    const [left, dx] = [0.58, 0.7];
    const [start, slope] = [(6 * dx) / left ** 2 - 4 / left, (-12 * dx) / left ** 3 + 6 / left ** 2];
    expect([control.a, controlAt(0.44).a]).toEqual([expect.closeTo(start, 3), expect.closeTo(start + 0.02 * slope, 3)]);
  });

  test("corrects by the feedback gains between updates", async () => {
    const guide = (await compile(cart())).guidance();
    const { controlAt, plan } = guide.update({ t: 0.2, state: { x: 0.1, v: 1 } });
    const { x, v } = plan.at(0.3);
    const state = { x: x + 0.02, v: v - 0.1 };
    expect(controlAt(0.3, state).a).toBeCloseTo(leastEffort(state, 1, even(14)), 2);
    expect(controlAt(0.3, { x: -1e9, v: 0 }).a).toBe(10);
  });
});

describe("a receding horizon", () => {
  test("acts as the infinite-horizon regulator does", async () => {
    const model = phase({
      states: { x: { initial: 1 } },
      controls: { u: {} },
      stages: 30,
      step: ({ x, u }) => ({ x: 2 * x + u }),
      runningCost: ({ x, u }) => x * x + u * u,
    });
    const guide = (await compile(model)).guidance({ horizon: "receding" });
    // P = 2 + √5 solves the Riccati equation, and the gain is the golden ratio.
    for (const [t, x] of [
      [0, 1],
      [1, -3],
      [100, 0.5],
    ]) {
      expect(guide.update({ t, state: { x } }).control.u).toBeCloseTo((-x * (1 + Math.sqrt(5))) / 2, 5);
    }
  });

  test("sees the absolute time", async () => {
    const model = phase({
      states: { x: { initial: 0 } },
      controls: { u: { hold: "linear" } },
      duration: 1,
      stages: 4,
      dynamics: ({ u }) => ({ x: u }),
      runningCost: ({ u, t }) => (u - t) ** 2,
    });
    const { control, endsAt } = (await compile(model))
      .guidance({ horizon: "receding" })
      .update({ t: 7.3, state: { x: 0 } });
    expect([control.u, endsAt]).toEqual([expect.closeTo(7.3, 5), 8.3]);
  });
});

describe("whatever happens", () => {
  test("with no time, or past the end, the last good plan answers", async () => {
    const guide = (await compile(cart())).guidance({ deadlineMs: 0 });
    const { values } = guide.nominal.phases[0];
    const state = { x: values.x[2] + 0.01, v: values.v[2] };
    const rushed = guide.update({ t: 0.1, state });
    expect([rushed.status, rushed.control.a]).toEqual([
      "last-good",
      expect.closeTo(leastEffort(state, 1, even(18)), 3),
    ]);
    const over = guide.update({ t: 5, state: { x: 1, v: 0 } });
    expect([over.status, over.control.a]).toEqual(["last-good", expect.closeTo(values.a[19], 4)]);
  });

  test("an unfinished plan says so, and the next update carries on from it", async () => {
    const dynamics = ({ v, a }) => ({ x: v, v: a - v * v });
    const guide = (await compile(cart({ dynamics }))).guidance({ maxIterations: 1 });
    const statuses = even(12).map(() => guide.update({ t: 0.1, state: { x: 0.1, v: 0.2 } }).status);
    expect([statuses[0], statuses.at(-1)]).toEqual(["unfinished", "converged"]);
  });

  test("a state at which the model is NaN, or a wild one, still gets a control within bounds", async () => {
    const dynamics = ({ x, v, a }) => ({ x: v, v: a + 0.1 * Math.sqrt(x + 1) });
    const guide = (await compile(cart({ dynamics }))).guidance();
    for (const x of [-5, 1e12, 1e300]) {
      const { status, control } = guide.update({ t: 0.2, state: { x, v: 0 } });
      expect(status).not.toBe("converged");
      expect(Math.abs(control.a)).toBeLessThanOrEqual(10);
    }
    expect(guide.update({ t: 0.2, state: { x: 0.1, v: 1 } }).status).toBe("converged");
  });

  test.each([
    [{ t: 0.3, state: { x: Number.NaN, v: 0 } }, /state\.x is NaN/],
    [{ t: 0.3, state: { x: 0 } }, /no "v"/],
    [{ t: Number.NaN, state: { x: 0, v: 0 } }, /t is NaN/],
    [{ t: 0.05, state: { x: 0, v: 0 } }, /only runs forward/],
    [{ t: 0.3, state: { x: 0, v: 0 }, parameters: { targt: 2 } }, /Did you mean "target"/],
    [{ t: 0.3, state: { x: 0, v: 0 }, phase: 1 }, /phase is 1/],
  ])("%j is refused, and the plan stays", async (measurement, message) => {
    const guide = (await compile(cart())).guidance();
    const good = { t: 0.1, state: { x: 0.05, v: 0.5 } };
    const before = guide.update(good);
    expect(() => guide.update(measurement)).toThrow(ModelError);
    expect(() => guide.update(measurement)).toThrow(message);
    const after = guide.update(good);
    expect([after.iterations, after.control.a]).toEqual([0, expect.closeTo(before.control.a, 10)]);
  });

  test("the solver and its guides do not disturb each other", async () => {
    const solver = await compile(cart());
    const cold = JSON.stringify(solver.solve().phases);
    const [one, other] = [solver.guidance(), solver.guidance()];
    const state = { x: 0.55, v: 1.4 };
    one.update({ t: 0.5, state });
    expect(JSON.stringify(solver.solve().phases)).toBe(cold);
    expect(other.update({ t: 0.25, state }).control.a).toBeCloseTo(leastEffort(state, 1, even(15)), 3);
    expect(one.update({ t: 0.55, state }).control.a).toBeCloseTo(leastEffort(state, 1, even(9)), 3);
  });
});
