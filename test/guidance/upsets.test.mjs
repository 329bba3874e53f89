import { atLeast, atMost, between, equal, phase } from "apsis";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { compiled } from "../support/solvers.mjs";
import { BOTH_MODES, flyLoop, pointMass } from "./loops.mjs";

const receding = async (model, options) => (await compiled(model)).guidance({ horizon: "receding", ...options });
const statusesOf = (log) => new Set(log.map(({ status }) => status));

const regulator = (fields) =>
  phase({
    states: { x: { initial: 0 }, v: { initial: 0 } },
    controls: { a: { min: -1, max: 1 } },
    duration: 3,
    stages: 30,
    dynamics: pointMass,
    runningCost: ({ x, v, a }) => (x - 0.5) ** 2 + 0.1 * v * v + 0.01 * a * a,
    ...fields,
  });
const atRest = { rates: pointMass, start: { x: 0, v: 0 } };

describe("a constraint that can be met is met", () => {
  const rates = ({ v, h, a, w }) => ({ x: v * Math.cos(h), y: v * Math.sin(h), v: a, h: w });
  const car = ({ far, weight, origin }) =>
    phase({
      states: { x: { initial: origin }, y: { initial: 0, min: -3, max: 3 }, v: { initial: 2 }, h: { initial: 0 } },
      controls: { a: { min: -2, max: 2 }, w: { min: -1, max: 1 } },
      parameters: { disc: [origin + far, 0.2] },
      duration: 3,
      stages: 30,
      dynamics: rates,
      residuals: ({ y, v, h, a, w }) => [y, 2 * (v - 2), h, 0.3 * a, 0.5 * w].map((error) => weight * error),
      constraints: ({ x, y, disc }) => ({ clear: atLeast((x - disc[0]) ** 2 + (y - disc[1]) ** 2, 1) }),
    });

  test.each([
    { far: 1e6, weight: 1, origin: 0, seenAt: 2 },
    { far: 100, weight: 1e3, origin: 0, seenAt: 0 },
    { far: 100, weight: 1e-3, origin: 1e6, seenAt: 0 },
  ])("a car passes a disc of which its first plan knew nothing: %j", async (variant) => {
    const solver = await compiled(car(variant));
    const { origin, far, seenAt } = variant;
    for (const options of [...BOTH_MODES, { method: "sqp", realTime: true }]) {
      const log = flyLoop(solver.guidance({ horizon: "receding", ...options }), {
        rates,
        start: { x: origin, y: 0, v: 2, h: 0 },
        steps: 60,
        parametersAt: (t) => ({ disc: [origin + (t < seenAt ? far : 8), 0.3] }),
      });
      const clearance = Math.min(...log.map(({ state }) => Math.hypot(state.x - origin - 8, state.y - 0.3)));
      expect(clearance).toSatisfy((distance) => distance > 0.999 && distance < 1.02);
      expect(log.at(-1).state.x - origin).toBeGreaterThan(11);
      expect(statusesOf(log)).not.toContain("nearest-miss");
    }
  });

  test("a plan that first cost nothing meets a target that moves far off", async () => {
    const model = phase({
      states: { x: { initial: 0 }, v: { initial: 0, final: 0 } },
      controls: { a: {} },
      parameters: { target: 0 },
      duration: 4,
      stages: 20,
      dynamics: pointMass,
      runningCost: ({ a }) => a * a,
      finalConstraints: ({ x, target }) => ({ arrive: equal(x, target) }),
    });
    const solver = await compiled(model);
    const parameters = { target: 3000 };
    const { status, control } = solver.guidance().update({ t: 0, state: atRest.start, parameters });
    expect([status, control.a]).toEqual(["converged", expect.closeTo(solver.solve({ parameters }).at(0).a, 2)]);
  });

  test("limits that follow from the parameters come into force, and impossible ones are refused", async () => {
    const guide = await receding(
      regulator({
        controls: { a: {} },
        parameters: { top: 1e20, push: 5 },
        runningCost: ({ v, a }) => (v - 3) ** 2 + 0.01 * a * a,
        constraints: ({ v, a, top, push }) => ({ speed: atMost(v, top), push: between(a, -push, push) }),
      }),
    );
    const log = flyLoop(guide, { ...atRest, steps: 40, parametersAt: (t) => (t < 2 ? {} : { top: 1, push: 2 }) });
    expect([log[19].state.v, log[20].status, log[20].update.control.a, log[39].state.v]).toEqual([
      expect.closeTo(3, 2),
      "nearest-miss",
      expect.closeTo(-2, 3),
      expect.closeTo(1, 3),
    ]);
    const state = { x: 0, v: 0 };
    expect(() => guide.update({ t: 4, state, parameters: { push: -1 } })).toThrow(
      /constraints\.push the limits 1 and -1/,
    );
    expect(guide.update({ t: 4, state }).plan.parameters).toEqual({ top: 1, push: 2 });
  });
});

describe.each(BOTH_MODES)("after a blow, with %j", (options) => {
  test.each([
    ["a bound", { states: { x: { initial: 0, max: 1 }, v: { initial: 0 } } }],
    ["a constraint", { constraints: ({ x }) => ({ wall: atMost(x, 1) }) }],
  ])("a cart that cannot stop short of %s brakes fully, and comes back", async (_, fields) => {
    const disturb = (state, k) => k === 10 && Object.assign(state, { v: 2 });
    const log = flyLoop(await receding(regulator(fields), options), { ...atRest, steps: 100, disturb });
    // From 2 m/s at 1 m/s² it takes 2 m to stop.
    expect(Math.max(...log.map(({ state }) => state.x))).toBeLessThan(log[11].state.x + 2.2);
    expect(statusesOf(log.slice(11, 40))).not.toContain("converged");
    expect([log.at(-1).status, log.at(-1).state.x]).toEqual(["converged", expect.closeTo(0.5, 2)]);
  });

  test("a pendulum that is knocked over swings up again", async () => {
    const rates = ({ x, v, a }) => ({ x: v, v: 9.8 * Math.sin(x) + a - 0.1 * v });
    const runningCost = ({ x, v, a }) => 10 * (1 - Math.cos(x)) + 0.1 * v * v + 0.05 * a * a;
    const model = regulator({ controls: { a: { min: -3, max: 3 } }, stages: 60, dynamics: rates, runningCost });
    const disturb = (state, k) => k === 10 && Object.assign(state, { v: 3 });
    const log = flyLoop(await receding(model, options), { ...atRest, rates, steps: 200, dt: 0.05, disturb });
    expect(Math.min(...log.map(({ state }) => Math.cos(state.x)))).toBeLessThan(-0.9);
    expect(Math.cos(log.at(-1).state.x)).toBeGreaterThan(0.9999);
  });

  test("a store that starts empty, with no room inside its bounds, is still steered", async () => {
    const rates = ({ a, t }) => ({ x: 0.5 * Math.max(0, t - 4) - a });
    const model = regulator({
      states: { x: { initial: 0, min: 0 } },
      controls: { a: { min: 0, max: 1 } },
      dynamics: rates,
      runningCost: ({ a }) => (a - 1) ** 2,
    });
    const log = flyLoop(await receding(model, options), { rates, start: { x: 0 }, steps: 70 });
    expect(Math.min(...log.map(({ state }) => state.x))).toBeGreaterThan(-3e-3);
    expect(log.at(-1).update.control.a).toBeCloseTo(1, 2);
  });
});

test("a real-time step that leaves the plan further from feasible is not flown, and says so", async () => {
  const model = regulator({
    parameters: { wanted: 0, spring: 0 },
    controls: { a: {} },
    dynamics: ({ x, v, a, spring }) => ({ x: v, v: a - spring * x ** 3 }),
    runningCost: ({ x, a, wanted }) => (x - wanted) ** 2 + 0.01 * a * a,
  });
  let violations = [];
  const onIteration = ({ violation }) => violations.push(violation);
  const guide = await receding(model, { realTime: true, maxIterations: 1, onIteration });
  const statuses = new Set();
  for (const spring of [50, 100, 200, 500, 1000]) {
    guide.reset();
    for (let k = 0, flown = 0; k < 15; k++) {
      violations = [];
      const { status, control } = guide.update({ t: 0, state: atRest.start, parameters: { wanted: 0.5, spring } });
      expect(status === "last-good").toBe(violations.at(-1) > Math.max(1e-3, violations[0]));
      if (status === "last-good") expect(control.a).toBeCloseTo(flown, 9);
      flown = control.a;
      statuses.add(status);
    }
  }
  expect(statuses).toEqual(new Set(["last-good", "unfinished", "converged"]));
});

describe("deadlines and clocks", () => {
  const swinging = ({ x, v, a }) => ({ x: v, v: Math.sin(x) + a });
  const pendulum = regulator({ dynamics: swinging, runningCost: ({ x, v, a }) => 10 * x * x + v * v + 0.1 * a * a });
  const leaning = { rates: swinging, start: { x: 0.4, v: 0 }, steps: 80 };

  test.each([...BOTH_MODES, { method: "interior-point" }])(
    "with no time at all, the plan still moves on: %j",
    async (options) => {
      const log = flyLoop(await receding(pendulum, { ...options, deadlineMs: 0 }), leaning);
      const { t, state, update } = log.at(-1);
      expect(Math.hypot(state.x, state.v)).toBeLessThan(1e-3);
      expect(update.plan.phases[0].time[0]).toBeGreaterThan(t - 0.7);
      expect(Math.max(...log.map(({ iterations }) => iterations))).toBe(1);
    },
  );

  test("an update that is held up past its deadline costs the next ones neither a step nor the shift", async () => {
    const runningCost = ({ x, t, a }) => (x - 0.1 * Math.sin(2 * t)) ** 2 + 1e-2 * a * a;
    const solver = await compiled(regulator({ runningCost }));
    let [clock, pause] = [0, 0];
    const onIteration = () => {
      [clock, pause] = [clock + pause + 0.01, 0];
    };
    const guide = solver.guidance({ horizon: "receding", deadlineMs: 5, onIteration });
    const faked = vi.spyOn(performance, "now").mockImplementation(() => clock);
    onTestFinished(() => faked.mockRestore());
    const disturb = (_, k) => {
      pause = k === 9 ? 50 : 0;
    };
    const log = flyLoop(guide, { ...atRest, steps: 14, disturb }).slice(9);
    expect(log.map(({ status }) => status)).toEqual(["converged", "last-good", "converged", "converged", "converged"]);
    expect(log[2].iterations).toBeLessThanOrEqual(log[0].iterations + 1);
  });

  test("an update that fails does not lose the shift of the next", async () => {
    const wave = ({ x, t, a }) => (x - Math.sin(2 * t)) ** 2 + 1e-3 * a * a + 1e-9 * Math.sqrt(x + 5);
    const solver = await compiled(regulator({ runningCost: wave }));
    const [troubled, calm] = [0, 1].map(() => solver.guidance({ horizon: "receding" }));
    const { plan } = [troubled, calm].map((guide) => guide.update({ t: 0, state: atRest.start }))[0];
    const stateAt = (t) => ({ x: plan.at(t).x, v: plan.at(t).v });
    expect(troubled.update({ t: 0.5, state: { x: -9, v: 0 } }).status).toBe("last-good");
    const firsts = [troubled, calm].map((guide) => guide.update({ t: 0.6, state: stateAt(0.6) }));
    expect(firsts[0].control.a).toBeCloseTo(firsts[1].control.a, 4);
    expect(firsts[0].iterations).toBeLessThan(firsts[1].iterations + 8);
  });

  test.each(BOTH_MODES)("a clock that starts late changes nothing: %j", async (options) => {
    const guide = await receding(pendulum, options);
    const [early, late] = [0, 1000].map((t) => {
      guide.reset();
      guide.prepare(t);
      return guide.update({ t, state: { x: 0.05, v: 0 } });
    });
    expect([late.control.a, late.endsAt]).toEqual([expect.closeTo(early.control.a, 9), 1003]);
  });

  test("an unfinished update gives the feedback that a converged one does", async () => {
    const solver = await compiled(pendulum);
    const [rough, exact] = BOTH_MODES.toReversed().map((options) => {
      const guide = solver.guidance({ horizon: "receding", tolerance: 1e-9, ...options });
      const { status, controlAt } = guide.update({ t: 0, state: { x: 0.05, v: 0 } });
      return { status, push: controlAt(0, { x: 0.06, v: 0 }).a - controlAt(0).a };
    });
    expect([rough.status, exact.status]).toEqual(["unfinished", "converged"]);
    expect(rough.push / exact.push).toBeCloseTo(1, 1);
  });
});

describe("a free duration", () => {
  const dash = (fields) =>
    phase({
      states: { x: { initial: 0 }, v: { initial: 0, final: 0 } },
      controls: { a: { min: -1, max: 1 } },
      parameters: { target: 4 },
      duration: { guess: 4 },
      stages: 30,
      dynamics: pointMass,
      finalConstraints: ({ x, target }) => ({ arrive: equal(x, target) }),
      finalCost: ({ t }) => t,
      ...fields,
    });

  test("is optimal for what is left, whatever the stages behind it were worth", async () => {
    const solver = await compiled(dash({ controls: { a: {} }, runningCost: ({ a }) => a * a }));
    const guide = solver.guidance();
    const state = { x: 1, v: 0.2 };
    const { endsAt } = guide.update({ t: guide.nominal.phases[0].time[15], state });
    // The least of T + ∫a² from this state, by the Gramian of the continuous problem.
    const cost = (T) => T + (12 * 9) / T ** 3 - (12 * 3 * 0.2) / T ** 2 + (4 * 0.04) / T;
    const best = Array.from({ length: 4000 }, (_, i) => 2 + i / 1000).reduce((a, b) => (cost(b) < cost(a) ? b : a));
    expect(endsAt - guide.nominal.phases[0].time[15]).toBeCloseTo(best, 1);
  });

  const JUMPS = BOTH_MODES.flatMap((options) => [1, 1.5, 2.5].map((when) => [options, when]));
  test.each(JUMPS)("turns back when the target falls behind: %j at %d s", async (options, when) => {
    const parametersAt = (t) => ({ target: t < when ? 4 : -3 });
    const log = flyLoop((await compiled(dash())).guidance(options), {
      ...atRest,
      steps: 200,
      followsPlan: true,
      parametersAt,
    });
    expect([log.length < 100, log.at(-1).state.x]).toEqual([true, expect.closeTo(-3, 1)]);
  });
});
