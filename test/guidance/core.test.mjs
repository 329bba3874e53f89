import { atMost, compile, external, ModelError, phase } from "apsis";
import { describe, expect, test } from "vitest";
import { base64 } from "#guidance-core";
import { createGuide } from "../../src/guidance/guidance.ts";
import { compiled } from "../support/solvers.mjs";
import { BOTH_MODES, flyLoop } from "./loops.mjs";

const rates = ({ x, v, a }) => ({ x: v, v: Math.sin(x) + a });
const pendulum = (fields) =>
  phase({
    states: { x: { initial: 0.3 }, v: { initial: 0 } },
    controls: { a: { min: -1, max: 1 } },
    parameters: { wanted: 0 },
    duration: 2,
    stages: 20,
    dynamics: rates,
    residuals: ({ x, v, a, wanted }) => [3 * (x - wanted), v, 0.3 * a],
    ...fields,
  });
const loop = { rates, start: { x: 0.35, v: 0 }, steps: 30, parametersAt: (t) => ({ wanted: 0.1 * Math.sin(t) }) };
const RECEDING = { horizon: "receding" };
const controlsOf = (log) => log.map(({ update }) => update.control.a);

describe("a guide's memory", () => {
  const memoryOf = ({ core }) => core.engine.program.assignment.memory;

  test("is unshared, and has the same layout and answers, whatever threads the solver has", async () => {
    const [plain, threaded] = [
      await compiled(pendulum()),
      await compiled(pendulum(), { threads: 2, partitions: 3 }),
    ].map(({ engine }) => createGuide(engine, RECEDING));
    expect(memoryOf(threaded).buffer).toBeInstanceOf(ArrayBuffer);
    expect(threaded.core.layout).toEqual(plain.core.layout);
    expect(controlsOf(flyLoop(threaded, loop))).toEqual(controlsOf(flyLoop(plain, loop)));
  });

  test.each(BOTH_MODES)("is a whole guide, with the two modules and no clock: %j", async (options) => {
    const guide = createGuide((await compiled(pendulum())).engine, { ...RECEDING, ...options });
    const { layout, engine } = guide.core;
    const pages = memoryOf(guide).buffer.byteLength / 65536;
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    new Uint8Array(memory.buffer).set(new Uint8Array(memoryOf(guide).buffer));
    const forbidden = () => expect.unreachable();
    const kernels = new WebAssembly.Instance(engine.code.module, { env: { memory, callBack: forbidden } }).exports;
    const table = new WebAssembly.Table({ element: "anyfunc", initial: 1 + layout.loops.length });
    for (const [i, name] of layout.loops.entries()) table.set(1 + i, kernels[name]);
    const module = new WebAssembly.Module(Buffer.from(base64, "base64"));
    const core = new WebAssembly.Instance(module, { env: { memory, table, now: forbidden } }).exports;
    const at = (name) => new Float64Array(memory.buffer, layout.places[name], 2);

    core.adoptGuide(layout.guide);
    for (const { t, state, update } of flyLoop(guide, loop)) {
      at("measured").set([state.x, state.v]);
      at("offered")[0] = loop.parametersAt(t).wanted;
      core.update(t, 0, 0);
      expect(at("control")[0]).toBe(update.control.a);
    }
    at("measured")[1] = Number.NaN;
    expect(core.update(5, 0, 0)).toBeLessThan(0);
  });
});

test.each(BOTH_MODES)("reset begins the same flight again, with the first parameters: %j", async (options) => {
  const guide = (await compiled(pendulum())).guidance({ ...RECEDING, ...options });
  const first = controlsOf(flyLoop(guide, loop));
  guide.reset();
  expect(guide.update({ t: -5, state: loop.start }).plan.parameters.wanted).toBe(0);
  guide.reset();
  expect(controlsOf(flyLoop(guide, loop))).toEqual(first);
});

describe("the real-time iteration", () => {
  test.each(["receding", "shrinking"])(
    "prepared in a %s horizon, factors nothing and answers the same",
    async (horizon) => {
      const solver = await compiled(pendulum({ controls: { a: {} } }));
      const [prepared, plain] = [0, 1].map(() => solver.guidance({ horizon, realTime: true }));
      for (const { t, state, update } of flyLoop(plain, { ...loop, steps: 15, dt: 0.07 })) {
        const parameters = loop.parametersAt(t);
        prepared.prepare(t + 1, { wanted: 1 });
        prepared.prepare(t, parameters);
        const { control, iterations, plan } = prepared.update({ t, state, parameters });
        expect(control.a).toBeCloseTo(update.control.a, 12);
        // The first measurement is far enough from the first plan to take two steps.
        if (t > 0) expect([iterations, plan.stats.factorizations]).toEqual([1, 0]);
      }
    },
  );

  test("prepared for other parameters, answers for those of the update", async () => {
    const solver = await compiled(pendulum());
    const [misled, plain] = [0, 1].map(() => solver.guidance({ ...RECEDING, realTime: true }));
    misled.prepare(0, { wanted: 1 });
    expect(() => misled.prepare(0, { wantd: 1 })).toThrow(/given to prepare names "wantd".*"wanted"/);
    const measurement = { t: 0, state: loop.start };
    expect(misled.update(measurement).control).toEqual(plain.update(measurement).control);
  });

  test("follows the converged guide closely", async () => {
    const solver = await compiled(pendulum());
    const [exact, rough] = BOTH_MODES.map((options) => flyLoop(solver.guidance({ ...RECEDING, ...options }), loop));
    expect(rough.at(-1).state.x).toBeCloseTo(exact.at(-1).state.x, 3);
  });
});

describe("an earlier update", () => {
  test("keeps its own plan and controls while the guide goes on", async () => {
    const solver = await compiled(pendulum());
    const read = ({ plan, controlAt }, t) => [plan.phases, plan.objective, controlAt(t + 0.25, { x: 0.1, v: 0 })];
    const guide = solver.guidance(RECEDING);
    const late = flyLoop(guide, loop).map(({ update, t }) => read(update, t));
    guide.reset();
    const early = [];
    const update = (measurement) => {
      const result = guide.update(measurement);
      early.push(read(result, measurement.t));
      return result;
    };
    flyLoop({ update }, loop);
    expect(late).toEqual(early);
  });

  test("keeps its plan through any number of later ones", async () => {
    const guide = (await compiled(pendulum())).guidance({ ...RECEDING, realTime: true });
    const updates = Array.from({ length: 1200 }, (_, i) => guide.update({ t: i / 1000, state: loop.start }));
    for (const i of [0, 1, 700]) {
      expect(updates[i].plan.phases[0].time[0]).toBe(i / 1000);
      expect(updates[i].controlAt(i / 1000)).toEqual(updates[i].control);
    }
  });

  test("says so when its plan is no longer kept, unless that was read in time", async () => {
    const solver = await compiled(pendulum());
    const guide = solver.guidance({ ...RECEDING, keptPlans: 2 });
    const updateAt = (t) => guide.update({ t, state: loop.start });
    const [read, unread] = [updateAt(0), updateAt(1)];
    const { plan } = read;
    [2, 3].map(updateAt);
    expect([read.plan, read.controlAt(0)]).toEqual([plan, read.control]);
    expect(() => unread.plan).toThrow(/keeps its last 2 plans.*keptPlans/);
    expect(() => solver.guidance({ keptPlans: 0 })).toThrow(ModelError);
  });
});

test("between nodes, a state that is on the plan gets no correction", async () => {
  const { plan, controlAt } = (await compiled(pendulum({ controls: { a: { hold: "linear" } } })))
    .guidance(RECEDING)
    .update({ t: 0, state: loop.start });
  expect(controlAt(0.137, plan.at(0.137)).a).toBeCloseTo(controlAt(0.137).a, 9);
});

test("Gauss–Newton runs in the core alone, with a soft and a curved constraint, and finds the same controls", async () => {
  const constraints = ({ x, v, a }) => ({ power: atMost((a * v) ** 2, 0.01), wall: atMost(x, 0.32, { soft: 1 }) });
  const [exact, rough] = await Promise.all(
    ["exact", "gauss-newton"].map(async (hessian) =>
      createGuide((await compiled(pendulum({ constraints }), { hessian })).engine, { ...RECEDING, hessian }),
    ),
  );
  expect(rough.core.layout.hasHook).toBe(false);
  expect(controlsOf(flyLoop(rough, loop))).toEqual(controlsOf(flyLoop(exact, loop)).map((a) => expect.closeTo(a, 3)));
});

test.each(["exact", "sr1"])("a black box flies with %s Hessians, and its error spoils nothing", async (hessian) => {
  const sine = external((x) => {
    if (x > 5) throw new Error("This is outside the data.");
    return Math.sin(x);
  });
  const boxed = await compile(pendulum({ dynamics: ({ x, v, a }) => ({ x: v, v: sine(x) + a }) }), { hessian });
  const [guide, plain] = [boxed, await compiled(pendulum())].map((solver) => solver.guidance(RECEDING));
  expect(guide.update({ t: 0, state: { x: 6, v: 0 } }).status).toBe("last-good");
  const short = { ...loop, steps: 8 };
  expect(controlsOf(flyLoop(guide, short))).toEqual(controlsOf(flyLoop(plain, short)).map((a) => expect.closeTo(a, 3)));
});

test("onIteration hears each step of an update, and can end it", async () => {
  let [heard, last] = [[], Infinity];
  const onIteration = ({ iteration }) => heard.push(iteration) < last;
  const guide = (await compiled(pendulum())).guidance({ ...RECEDING, onIteration });
  [heard, last] = [[], 2];
  const { status, iterations } = guide.update({ t: 0, state: { x: -0.3, v: 0 } });
  expect([heard, iterations, status === "converged"]).toEqual([[0, 1], 1, false]);
});

test("an error from onIteration leaves the guide fit for the next update", async () => {
  let isBroken = false;
  const solver = await compiled(pendulum());
  const guide = solver.guidance({ ...RECEDING, onIteration: () => expect(isBroken).toBe(false) });
  isBroken = true;
  expect(() => guide.update({ t: 0, state: { x: -0.3, v: 0 } })).toThrow();
  isBroken = false;
  expect(controlsOf(flyLoop(guide, loop))).toEqual(controlsOf(flyLoop(solver.guidance(RECEDING), loop)));
});
